using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>An NSEC record that was signed on demand, with its signature.</summary>
public sealed class SignedNsec
{
    private readonly byte[] _content;
    private readonly byte[] _rrsig;
    private readonly long _from;
    private readonly long _until;

    private SignedNsec(byte[] content, uint ttl, ulong keys, byte[] rrsig, DateTimeOffset signed, TimeSpan reuse)
    {
        (_content, Ttl, Keys, _rrsig) = (content, ttl, keys, rrsig);
        (_from, _until) = (signed.UtcTicks - TimeSpan.TicksPerMinute, (signed + reuse).UtcTicks);
    }

    /// <summary>Makes a signature field with a private key.</summary>
    public delegate byte[] Signer(ZoneKey key, ReadOnlySpan<byte> data);

    public Nsec Record => new(_content);

    public uint Ttl { get; }

    /// <summary>The <see cref="ZoneKeys.Fingerprint"/> of the keys that signed.</summary>
    public ulong Keys { get; }

    /// <summary>The data of the RRSIG record.</summary>
    public ReadOnlySpan<byte> Rrsig => _rrsig;

    /// <summary>Builds and signs the white lie for a name. The zone, not the caller, decides what it says.</summary>
    public static SignedNsec For(
        Name name, ZoneVersion zone, ZoneKeys keys, SigningPolicy policy, DateTimeOffset now, Signer signer)
    {
        var nsec = WhiteLies.For(zone, name.ToKey(zone.Origin), stackalloc byte[Nsec.MaxLength]);
        var ttl = zone.NegativeTtl;
        GC.KeepAlive(zone);
        var rrsig = UnsignedRrsig.Over(new RecordView(nsec.Owner, RecordType.NSEC, ttl, nsec.Data), keys, policy.ForDenial(now, ttl));
        var signature = rrsig.With(signer(rrsig.Key, rrsig.SignedData));
        return new SignedNsec(nsec.Content.ToArray(), ttl, keys.Fingerprint, signature, now, policy.DenialValidity / 2);
    }

    public bool Is(scoped Nsec nsec, uint ttl, ulong keys) => Keys == keys && Ttl == ttl && nsec.Content.SequenceEqual(_content);

    /// <summary>Whether it may be served again: not once it is old, nor after the clock was set back.</summary>
    public bool IsFresh(DateTimeOffset now) => now.UtcTicks >= _from && now.UtcTicks < _until;
}
