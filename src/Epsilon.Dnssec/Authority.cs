using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>What a zone has to say about one of its names.</summary>
internal enum Authority
{
    Full,

    /// <summary>The parent's side of a zone cut.</summary>
    Delegation,

    /// <summary>Glue, or other data below a delegation or a DNAME.</summary>
    None,
}

internal static class AuthorityExtensions
{
    /// <summary>RFC 4035 2.2: authoritative RRsets are signed, and at a cut those are the DS and the NSEC.</summary>
    /// <remarks>Neither a cut nor a DNAME hides an NSEC3 record, which only borrows its name (RFC 5155 10.2).</remarks>
    public static bool Signs(this Authority authority, RecordType type) => authority switch
    {
        _ when type == RecordType.NSEC3 => true,
        Authority.Full => type != RecordType.RRSIG,
        Authority.Delegation => type is RecordType.DS or RecordType.NSEC,
        _ => false,
    };

    /// <summary>The RRsets among which are all that it <see cref="Signs"/>.</summary>
    public static Node.Enumerator Signable(this Authority authority, Node node) =>
        authority == Authority.Full ? node.GetEnumerator() : node.Unshared;

    public static bool IsInsecureDelegation(this Node node) => node.IsDelegation && !node.Has(RecordType.DS);

    public static Authority AuthorityOver(this ZoneVersion zone, Node node) =>
        new Lookup(zone, node.Key).Match != Match.Exact ? Authority.None
        : node.IsDelegation ? Authority.Delegation
        : Authority.Full;
}

/// <summary>Tells the authority over each node of a walk in canonical order, without lookups.</summary>
internal sealed class AuthorityTracker
{
    private readonly KeyBuffer _occluder = new();
    private bool _isOccluding;

    /// <summary>For a walk from the apex.</summary>
    public AuthorityTracker()
    {
    }

    /// <summary>For a walk from <paramref name="start"/>.</summary>
    public AuthorityTracker(ZoneVersion zone, ReadOnlySpan<byte> start)
    {
        if (new Lookup(zone, start) is { Match: Match.Occluded } lookup)
            Visit(lookup.Node);
    }

    public Authority Visit(Node node)
    {
        if (_isOccluding && node.Key.StartsWith(_occluder.Key))
            return Authority.None;
        _isOccluding = node.Occludes;
        if (_isOccluding)
            _occluder.Set(node.Key);
        return node.IsDelegation ? Authority.Delegation : Authority.Full;
    }
}
