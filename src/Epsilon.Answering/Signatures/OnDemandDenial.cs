using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>Finds the signed white lies of one response, and lists those that a signer has yet to make.</summary>
internal sealed class OnDemandDenial(SignatureCache cache, TimeProvider time)
{
    private readonly byte[] _buffer = new byte[Nsec.MaxLength];
    private readonly List<SignedNsec> _written = [];
    private IReadOnlyList<SignedNsec> _delivered = [];

    public List<DenialRequest> Wanted { get; } = [];

    /// <param name="delivered">What was signed for this very query, which the cache may have let go again.</param>
    public void Begin(IReadOnlyList<SignedNsec> delivered)
    {
        _delivered = delivered;
        _written.Clear();
        Wanted.Clear();
    }

    /// <summary>Puts the NSEC about a name in the authority section, unless one that is there says the same (RFC 4035 3.1.3.2).</summary>
    public void Prove(scoped ReadOnlySpan<byte> key, bool isOneOff, ref Response response)
    {
        var nsec = WhiteLies.For(response.Zone, key, _buffer);
        if (_written.Count > 0 && IsImplied(nsec, NameKey.ToWire(key, response.Zone.Origin.Wire, stackalloc byte[WireName.MaxLength])))
            return;
        if (Find(nsec, key, isOneOff, response.Served) is not { } signed)
            return;
        _written.Add(signed);
        response.Put(Section.Authority, nsec.Owner, RecordType.NSEC, signed.Ttl, nsec.Data);
        response.Put(Section.Authority, nsec.Owner, RecordType.RRSIG, signed.Ttl, signed.Rrsig);
    }

    /// <summary>Answers a query for the NSEC itself, or its signature: the bitmap says that both exist.</summary>
    public void Answer(scoped ReadOnlySpan<byte> owner, scoped Node node, RecordType type, ref Response response)
    {
        var nsec = WhiteLies.For(response.Zone, node.Key, _buffer);
        if (type == RecordType.NSEC)
            response.Put(Section.Answer, owner, RecordType.NSEC, response.Zone.NegativeTtl, nsec.Data);
        if ((type == RecordType.RRSIG || response.IsSigned) && Find(nsec, node.Key, isOneOff: false, response.Served) is { } signed)
            response.Put(Section.Answer, owner, RecordType.RRSIG, signed.Ttl, signed.Rrsig);
    }

    /// <summary>Two records with one owner would be one RRset, which neither signature covers.</summary>
    private bool IsImplied(scoped Nsec nsec, scoped ReadOnlySpan<byte> name)
    {
        foreach (var written in _written)
        {
            if (written.Record.Owner.SequenceEqual(nsec.Owner) || written.Record.Covers(name))
                return true;
        }

        return false;
    }

    private SignedNsec? Find(scoped Nsec nsec, scoped ReadOnlySpan<byte> key, bool isOneOff, ServedZone zone)
    {
        var (ttl, keys) = (zone.Data.NegativeTtl, zone.Keys!.Fingerprint);
        for (var i = 0; i < _delivered.Count; i++)
        {
            if (_delivered[i].Is(nsec, ttl, keys))
                return _delivered[i];
        }

        if (cache.Find(nsec, ttl, keys, isOneOff) is { } cached && cached.IsFresh(time.GetUtcNow()))
            return cached;
        var request = new DenialRequest(zone.Origin, zone.Number, zone.Data.NameOf(key), isOneOff);
        if (!Wanted.Contains(request))
            Wanted.Add(request);
        return null;
    }
}
