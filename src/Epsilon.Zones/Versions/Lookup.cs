using Epsilon.Dns;

namespace Epsilon.Zones;

public enum Match
{
    /// <summary>The name exists, and is the node. It may be a delegation itself.</summary>
    Exact,

    /// <summary>The name lies below the node, which is a delegation or has a DNAME.</summary>
    Occluded,

    /// <summary>The name does not exist, and the node is its closest encloser (RFC 4592 3.3.1).</summary>
    Missing,
}

/// <summary>Where matching down from the apex, label by label, ends (RFC 1034 4.3.2 step 3).</summary>
public readonly ref struct Lookup
{
    private readonly ZoneVersion _zone;

    public Lookup(ZoneVersion zone, ReadOnlySpan<byte> key)
    {
        _zone = zone;
        Key = key;
        Node = zone.Apex;
        while (Node.Key.Length < key.Length && !Node.Occludes && zone.TryFind(NextCloser, out var below))
        {
            if (below.IsIn(ChainKind.Nsec3) && !zone.Exists(below))
                break;
            Node = below;
        }

        Match = Node.Key.Length == key.Length ? Match.Exact : Node.Occludes ? Match.Occluded : Match.Missing;
    }

    /// <summary>The name that was sought.</summary>
    public ReadOnlySpan<byte> Key { get; }

    public Match Match { get; }

    public Node Node { get; }

    /// <summary>The name one label below the node, on the way to the name that was sought (RFC 5155 1.3).</summary>
    public ReadOnlySpan<byte> NextCloser => NameKey.StepDown(Key, Node.Key.Length);

    /// <summary>For a missing name, the wildcard that would match it (RFC 4592 3.3.1).</summary>
    public Span<byte> SourceOfSynthesis(Span<byte> buffer)
    {
        Node.Key.CopyTo(buffer);
        NameKey.WildcardLabel.CopyTo(buffer[Node.Key.Length..]);
        return buffer[..(Node.Key.Length + NameKey.WildcardLabel.Length)];
    }

    public bool TryFindWildcard(out Node wildcard) =>
        _zone.TryFind(SourceOfSynthesis(stackalloc byte[NameKey.MaxLength]), out wildcard);
}
