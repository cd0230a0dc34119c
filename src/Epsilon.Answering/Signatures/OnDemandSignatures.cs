using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>
/// Puts records that are signed on demand into one response, and lists what a signer has yet to sign.
/// </summary>
internal sealed class OnDemandSignatures(SignatureCache cache)
{
    private readonly byte[] _buffer = new byte[Nsec.MaxLength];

    /// <summary>The owner and next name of each NSEC in the response.</summary>
    private readonly byte[][] _spans =
        [.. Enumerable.Range(0, Chain.MaxLength + 3).Select(_ => new byte[2 * WireName.MaxLength])];

    private int _spanCount;
    private DateTimeOffset _now;
    private IReadOnlyList<OnDemandSignature> _delivered = [];

    public List<DenialRequest> Wanted { get; } = [];

    /// <summary>How many signatures the key store makes for each of <see cref="Wanted"/>.</summary>
    public int SignaturesPerRequest { get; private set; }

    /// <summary>How many of the response's signatures the cache had.</summary>
    public int CacheHits { get; private set; }

    /// <param name="delivered">What was signed for this very query, which the cache may have let go again.</param>
    public void Begin(IReadOnlyList<OnDemandSignature> delivered, DateTimeOffset now)
    {
        (_delivered, _now) = (delivered, now);
        (_spanCount, CacheHits) = (0, 0);
        Wanted.Clear();
    }

    /// <summary>
    /// Puts the NSEC about a name in the authority section, unless one that is there says the same (RFC 4035 3.1.3.2).
    /// </summary>
    public void Prove(scoped ReadOnlySpan<byte> key, bool isOneOff, ref Response response)
    {
        if (response.Served.Standby.HasExisting()
            && StoredLies.TryFind(response.Zone, key, _buffer, out var node, out var stored))
        {
            if (Admit(stored, key, response.Zone.Origin))
                response.Put(Section.Authority, stored.Owner, node, node.Find(RecordType.NSEC));
            return;
        }

        var nsec = Nsec.OnDemand(response.Zone, response.Served.Mode, key, _buffer);
        var subject = new Subject(key, RecordType.NSEC, isOneOff);
        if (!Admit(nsec, key, response.Zone.Origin)
            || Find(nsec.Content, response.Zone.NegativeTtl, subject, response.Served) is not { IsFound: true } signed)
        {
            return;
        }

        var ttl = signed.TtlIn(response);
        response.Put(Section.Authority, nsec.Owner, RecordType.NSEC, ttl, nsec.Data);
        signed.Put(Section.Authority, nsec.Owner, ttl, ref response);
    }

    /// <summary>Answers a query for the NSEC itself, or its signature: the bitmap says that both exist.</summary>
    public void Answer(scoped ReadOnlySpan<byte> owner, scoped Subject subject, ref Response response)
    {
        var nsec = Nsec.OnDemand(response.Zone, response.Served.Mode, subject.Key, _buffer);
        var ttl = response.Zone.NegativeTtl;
        var signed = subject.Type == RecordType.RRSIG || response.IsSigned
            ? Find(nsec.Content, ttl, subject with { Type = RecordType.NSEC }, response.Served)
            : default;
        ttl = signed.IsFound ? signed.TtlIn(response) : ttl;
        if (subject.Type == RecordType.NSEC)
            response.Put(Section.Answer, owner, RecordType.NSEC, ttl, nsec.Data);
        if (signed.IsFound)
            signed.Put(Section.Answer, owner, ttl, ref response);
    }

    /// <summary>RFC 9824 3.3: a wildcard's records, signed as if they stood at the name itself.</summary>
    public void Expand(Chain.Link link, scoped RRset set, ref Response response)
    {
        var content = OnDemandSignature.ContentOf(link.Name, set, _buffer);
        var signed = Find(content, set.Ttl, new Subject(link.Key, set.Type, isOneOff: true), response.Served);
        if (!signed.IsFound)
            return;

        var ttl = signed.TtlIn(response);
        response.Put(Section.Answer, link.Name, default, set, ttl);
        signed.Put(Section.Answer, link.Name, ttl, ref response);
    }

    /// <summary>Two records with one owner would be one RRset, which neither signature covers.</summary>
    private bool Admit(scoped Nsec nsec, scoped ReadOnlySpan<byte> key, Name origin)
    {
        var name = _spanCount == 0 ? [] : NameKey.ToWire(key, origin.Wire, stackalloc byte[WireName.MaxLength]);
        foreach (var span in _spans.AsSpan(0, _spanCount))
        {
            var other = new Nsec(span);
            if (other.Owner.SequenceEqual(nsec.Owner) || other.Covers(name))
                return false;
        }

        nsec.Content[..(nsec.Owner.Length + nsec.Next.Length)].CopyTo(_spans[_spanCount++]);
        return true;
    }

    private Found Find(scoped ReadOnlySpan<byte> content, uint ttl, scoped Subject subject, ServedZone zone)
    {
        var keys = zone.Keys!.Fingerprint;
        for (var i = 0; i < _delivered.Count; i++)
        {
            if (_delivered[i].Is(content, ttl, keys) && _delivered[i].IsValidAt(_now))
                return new(_delivered[i]);
        }

        if (FindCached(content, ttl, keys, subject.IsOneOff) is { IsFound: true } cached)
        {
            CacheHits++;
            return cached;
        }

        var name = zone.Data.NameOf(subject.Key);
        var request = new DenialRequest(zone.Origin, zone.Number, name, subject.IsOneOff, subject.Type);
        if (!Wanted.Contains(request))
            Wanted.Add(request);
        SignaturesPerRequest = zone.Keys.DataSigners.Count;
        return default;
    }

    private Found FindCached(scoped ReadOnlySpan<byte> content, uint ttl, ulong keys, bool isOneOff)
    {
        if (isOneOff)
        {
            return cache.FindOneOff(content, ttl, keys) is { } span && span.IsFresh(_now) && span.IsValidAt(_now)
                ? new(span)
                : default;
        }

        if (cache.Lasting.Find(content, ttl, keys) is not { IsEmpty: false } lasting || !lasting.MayBeServed(_now))
            return default;
        lasting.MarkUsed();
        return new(lasting);
    }

    /// <summary>What a <see cref="DenialRequest"/> would ask for, without its allocation.</summary>
    internal readonly ref struct Subject(ReadOnlySpan<byte> key, RecordType type, bool isOneOff)
    {
        public ReadOnlySpan<byte> Key { get; } = key;

        public RecordType Type { get; init; } = type;

        public bool IsOneOff => isOneOff;
    }

    /// <summary>The RRSIG records of a valid signature, be that an object or packed.</summary>
    private readonly ref struct Found
    {
        private readonly ReadOnlySpan<byte> _first, _packedOthers;
        private readonly byte[][]? _others;
        private readonly uint _ttl;

        public Found(OnDemandSignature signed)
        {
            _first = signed.Rrsig;
            (_others, _ttl) = (signed.OtherRrsigs, signed.Ttl);
        }

        public Found(PackedSignature packed)
        {
            var rest = packed.Rrsigs;
            _first = PackedSignature.Take(ref rest);
            _packedOthers = rest;
            _ttl = packed.Ttl;
        }

        public bool IsFound => !_first.IsEmpty;

        public uint TtlIn(scoped in Response response) => response.TtlUnder(_first, _ttl);

        public void Put(Section section, scoped ReadOnlySpan<byte> owner, uint ttl, ref Response response)
        {
            response.Put(section, owner, RecordType.RRSIG, ttl, _first);
            foreach (var rrsig in _others.AsSpan())
                response.Put(section, owner, RecordType.RRSIG, ttl, rrsig);
            for (var rest = _packedOthers; !rest.IsEmpty;)
                response.Put(section, owner, RecordType.RRSIG, ttl, PackedSignature.Take(ref rest));
        }
    }
}
