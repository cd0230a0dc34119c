using System.Buffers.Binary;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// A signature that was made on demand: over an NSEC record, or over what a wildcard gives a name (RFC 9824 3.3).
/// During an algorithm rollover it has an RRSIG by each signer of data (RFC 4035 2.2).
/// </summary>
public sealed class OnDemandSignature
{
    /// <summary>The most that <see cref="ContentOf"/> writes.</summary>
    public const int MaxExpansionLength = WireName.MaxLength + 1 + 16;

    /// <summary>In ticks, how far the clock may be set back before a signature is no longer served again.</summary>
    internal const long ClockTolerance = TimeSpan.TicksPerMinute;

    private readonly byte[] _content;
    private readonly byte[] _rrsig;
    private readonly long _from;
    private readonly long _until;

    public OnDemandSignature(byte[] content, uint ttl, ulong keys, byte[] rrsig, DateTimeOffset signed, TimeSpan reuse)
    {
        (_content, Ttl, Keys, _rrsig) = (content, ttl, keys, rrsig);
        (_from, _until) = (signed.UtcTicks - ClockTolerance, (signed + reuse).UtcTicks);
    }

    /// <summary>Makes a signature field with a private key.</summary>
    public delegate byte[] Signer(ZoneKey key, ReadOnlySpan<byte> data);

    /// <summary>What was signed: the <see cref="Nsec.Content"/>, or the <see cref="ContentOf"/> an RRset.</summary>
    public ReadOnlySpan<byte> Content => _content;

    public uint Ttl { get; }

    /// <summary>How long it may be served, from when it was signed.</summary>
    public TimeSpan Reuse => TimeSpan.FromTicks(_until - _from - ClockTolerance);

    /// <summary>The <see cref="ZoneKeys.Fingerprint"/> of the keys that signed.</summary>
    public ulong Keys { get; }

    /// <summary>The data of the first RRSIG record, which is the only one outside an algorithm rollover.</summary>
    public ReadOnlySpan<byte> Rrsig => _rrsig;

    /// <summary>When it was signed, by this machine's clock.</summary>
    internal DateTimeOffset Signed => new(_from + ClockTolerance, TimeSpan.Zero);

    /// <summary>The data of those of the other algorithms. They have the dates of <see cref="Rrsig"/>.</summary>
    internal byte[][] OtherRrsigs { get; init; } = [];

    /// <summary>Whether each of its RRSIGs is known to verify. A key store's session verifies only a sample.</summary>
    internal bool IsVerified { get; set; }

    /// <summary>
    /// Builds and signs the records of a type at a name. The zone, not the caller, decides what they say, and the
    /// result is null if its mode signs no such thing on demand.
    /// </summary>
    public static OnDemandSignature? For(
        RRsetId id,
        ZoneVersion zone,
        SigningMode mode,
        ZoneKeys keys,
        SigningPolicy policy,
        DateTimeOffset now,
        Signer signer)
    {
        var key = id.Owner.ToKey(zone.Origin);
        Span<byte> buffer = stackalloc byte[Nsec.MaxLength];
        OnDemandSignature? signed = null;
        if (mode.SignsOnDemand() && id.Type == RecordType.NSEC)
        {
            var (nsec, ttl) = (Nsec.OnDemand(zone, mode, key, buffer).Content.ToArray(), zone.NegativeTtl);
            var record = new RecordView(new Nsec(nsec).Owner, RecordType.NSEC, ttl, new Nsec(nsec).Data);
            signed = Sign(nsec, ttl, UnsignedRrsig.Over(record, keys, policy.ForDenial(now, ttl)));
        }
        else if (mode == SigningMode.Compact && Expansion(zone, key, id.Type) is { IsEmpty: false } set)
        {
            var rrsigs = UnsignedRrsig.Over(id.Owner.ToLower().Wire, set, keys, policy.ForDenial(now, set.Ttl));
            signed = Sign(ContentOf(id.Owner.Wire, set, buffer).ToArray(), set.Ttl, rrsigs);
        }

        GC.KeepAlive(zone);
        return signed;

        OnDemandSignature Sign(byte[] content, uint ttl, UnsignedRrsig[] unsigned)
        {
            var rrsigs = new byte[unsigned.Length][];
            for (var i = 0; i < rrsigs.Length; i++)
                rrsigs[i] = unsigned[i].With(signer(unsigned[i].Key, unsigned[i].SignedData));
            return new(content, ttl, keys.Fingerprint, rrsigs[0], now, reuse: policy.DenialValidity / 2)
            {
                OtherRrsigs = rrsigs[1..],
            };
        }
    }

    /// <summary>Stands for an RRset under another owner. After the owner comes an octet that begins no name.</summary>
    public static Span<byte> ContentOf(scoped ReadOnlySpan<byte> owner, scoped RRset set, Span<byte> buffer)
    {
        owner.CopyTo(buffer);
        WireName.Lower(buffer[..owner.Length]);
        buffer[owner.Length] = byte.MaxValue;
        BinaryPrimitives.WriteUInt128LittleEndian(buffer[(owner.Length + 1)..], set.Fingerprint);
        return buffer[..(owner.Length + 1 + 16)];
    }

    public bool Is(scoped ReadOnlySpan<byte> content, uint ttl, ulong keys) =>
        Keys == keys && Ttl == ttl && content.SequenceEqual(_content);

    /// <summary>Whether it may be served again: not once it is old, nor after the clock was set back.</summary>
    public bool IsFresh(DateTimeOffset now) => now.UtcTicks >= _from && now.UtcTicks < _until;

    private static RRset Expansion(ZoneVersion zone, byte[] key, RecordType type) =>
        type != RecordType.RRSIG && new Lookup(zone, key) is { Match: Match.Missing } lookup
        && lookup.TryFindWildcard(out var wildcard)
            ? wildcard.Find(type)
            : default;
}
