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
    private readonly ulong _prefix;

    private Overlay(byte[] key, NodeFlags flags, byte[]? body) =>
        (Key, _prefix, _flags, _body) = (key, SortBuffer.PrefixOf(key), flags, body);

    public byte[] Key { get; }

    /// <summary>Whether the entry only hides the snapshot's node.</summary>
    public bool IsRemoved => _body is null;

    public Node Node => new(Key, _flags, _body);

    private Overlay? Left { get; init; }

    private Overlay? Right { get; init; }

    /// <param name="node">From a <see cref="NodeBuilder"/>, so that it refers to nothing in a snapshot.</param>
    public static Overlay Of(Node node) => new(node.Key.ToArray(), node.Flags, node.Body.ToArray());

    public static Overlay Hiding(ReadOnlySpan<byte> key) => new(key.ToArray(), NodeFlags.None, null);

    public static Overlay? Find(Overlay? tree, ReadOnlySpan<byte> key)
    {
        var prefix = SortBuffer.PrefixOf(key);
        while (tree is not null && tree.PlaceOf(key, prefix) is var order and not 0)
            tree = order < 0 ? tree.Left : tree.Right;
        return tree;
    }

    public static Overlay? FindBefore(Overlay? tree, ReadOnlySpan<byte> key, bool orAt)
    {
        Overlay? found = null;
        for (var (prefix, least) = (SortBuffer.PrefixOf(key), orAt ? 0 : 1); tree is not null;)
            (found, tree) = tree.PlaceOf(key, prefix) >= least ? (tree, tree.Right) : (found, tree.Left);
        return found;
    }

    public static Overlay? FindAfter(Overlay? tree, ReadOnlySpan<byte> key, bool orAt)
    {
        Overlay? found = null;
        for (var (prefix, most) = (SortBuffer.PrefixOf(key), orAt ? 0 : -1); tree is not null;)
            (found, tree) = tree.PlaceOf(key, prefix) <= most ? (tree, tree.Left) : (found, tree.Right);
        return found;
    }

    /// <param name="entry">One with nothing below it.</param>
    public static Overlay Insert(Overlay? tree, Overlay entry)
    {
        if (tree is null)
            return entry;
        var order = tree.PlaceOf(entry.Key, entry._prefix);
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

    /// <summary>How a key sorts against this entry's. The first octets mostly decide, and spare a cache miss.</summary>
    private int PlaceOf(ReadOnlySpan<byte> key, ulong prefix) =>
        prefix != _prefix ? prefix.CompareTo(_prefix) : key.SequenceCompareTo(Key);
}
