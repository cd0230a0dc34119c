namespace Epsilon.Zones;

/// <summary>
/// The names that changed since a snapshot, as an immutable search tree (a treap) that is searched by span.
/// Each instance is one entry and the root of those below it; null is the empty tree.
/// </summary>
internal sealed record Overlay
{
    private readonly NodeFlags _flags;
    private readonly byte[]? _body;
    private readonly int _priority = Random.Shared.Next();

    private Overlay(byte[] key, NodeFlags flags, byte[]? body) => (Key, _flags, _body) = (key, flags, body);

    public byte[] Key { get; }

    /// <summary>Whether the entry only hides the snapshot's node.</summary>
    public bool IsRemoved => _body is null;

    public Node Node => new(Key, _flags, _body);

    private Overlay? Left { get; init; }

    private Overlay? Right { get; init; }

    /// <param name="node">From a <see cref="NodeBuilder"/>, so that it refers to nothing in a snapshot.</param>
    public static Overlay Put(Overlay? tree, Node node) =>
        Insert(tree, new Overlay(node.Key.ToArray(), node.Flags, node.Body.ToArray()));

    public static Overlay Remove(Overlay? tree, ReadOnlySpan<byte> key) =>
        Insert(tree, new Overlay(key.ToArray(), NodeFlags.None, null));

    public static Overlay? Find(Overlay? tree, ReadOnlySpan<byte> key)
    {
        while (tree is not null && key.SequenceCompareTo(tree.Key) is var order and not 0)
            tree = order < 0 ? tree.Left : tree.Right;
        return tree;
    }

    public static Overlay? FindBefore(Overlay? tree, ReadOnlySpan<byte> key)
    {
        Overlay? found = null;
        while (tree is not null)
            (found, tree) = key.SequenceCompareTo(tree.Key) > 0 ? (tree, tree.Right) : (found, tree.Left);
        return found;
    }

    public static Overlay? FindAfter(Overlay? tree, ReadOnlySpan<byte> key)
    {
        Overlay? found = null;
        while (tree is not null)
            (found, tree) = key.SequenceCompareTo(tree.Key) < 0 ? (tree, tree.Left) : (found, tree.Right);
        return found;
    }

    private static Overlay Insert(Overlay? tree, Overlay entry)
    {
        if (tree is null)
            return entry;
        var order = entry.Key.AsSpan().SequenceCompareTo(tree.Key);
        if (order == 0)
            return new Overlay(entry, tree);
        var child = Insert(order < 0 ? tree.Left : tree.Right, entry);
        return (order < 0, child._priority > tree._priority) switch
        {
            (true, false) => tree with { Left = child },
            (false, false) => tree with { Right = child },
            (true, true) => child with { Right = tree with { Left = child.Right } },
            (false, true) => child with { Left = tree with { Right = child.Left } },
        };
    }

    /// <summary>A new entry in the place of an old one.</summary>
    private Overlay(Overlay entry, Overlay place) : this(entry.Key, entry._flags, entry._body) =>
        (_priority, Left, Right) = (place._priority, place.Left, place.Right);
}
