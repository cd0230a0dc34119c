using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>The numbers are the DNSKEY flags.</summary>
public enum KeyRole
{
    ZoneSigning = Dnskey.ZoneKeyFlag,
    KeySigning = Dnskey.ZoneKeyFlag | Dnskey.SecureEntryPointFlag,
}

/// <summary>A key as its zone publishes it.</summary>
public sealed class ZoneKey
{
    /// <param name="id">What finds the private key in its store.</param>
    public ZoneKey(string id, KeyRole role, Algorithm algorithm, ReadOnlyMemory<byte> publicKey)
    {
        (Id, Role, Algorithm, PublicKey) = (id, role, algorithm, publicKey);
        Data = Dnskey.Create((ushort)role, algorithm, publicKey.Span);
        Tag = new Dnskey(Data.Span).Tag;
    }

    public string Id { get; }

    public KeyRole Role { get; }

    public Algorithm Algorithm { get; }

    public ReadOnlyMemory<byte> PublicKey { get; }

    /// <summary>The data of its DNSKEY record.</summary>
    public ReadOnlyMemory<byte> Data { get; }

    public ushort Tag { get; }
}

/// <summary>The keys that sign one zone.</summary>
public sealed class ZoneKeys(Name origin, ZoneKey ksk, ZoneKey zsk)
{
    public Name Origin { get; } = origin.ToLower();

    public ZoneKey Ksk => ksk;

    public ZoneKey Zsk => zsk;

    public IEnumerable<ZoneKey> All => [ksk, zsk];

    /// <summary>Equal wherever signatures over ordinary data can stand in for each other.</summary>
    public ulong Fingerprint { get; } =
        BitConverter.ToUInt64(SHA256.HashData([.. origin.ToLower().Wire, .. zsk.Data.Span]));

    /// <summary>The record for the parent zone.</summary>
    public ResourceRecord Ds(uint ttl) => new(Origin, RecordType.DS, ttl, new Dnskey(ksk.Data.Span).ToDs(Origin));

    /// <summary>The KSK signs the keys, and what asks the parent to change its DS (RFC 7344 4.1).</summary>
    public ZoneKey For(RecordType type, bool atApex) =>
        atApex && type is RecordType.DNSKEY or RecordType.CDS or RecordType.CDNSKEY ? ksk : zsk;
}
