using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>The DNSKEY records at an apex that may verify its signatures (RFC 4035 2.1).</summary>
internal sealed class PublishedKeys
{
    public PublishedKeys(ZoneVersion zone)
    {
        foreach (var data in zone.Apex.Find(RecordType.DNSKEY))
        {
            if (new Dnskey(data) is { IsZoneKey: true } key)
                All.Add(new PublishedKey(key));
        }

        GC.KeepAlive(zone);
        Algorithms = [.. All.Select(key => key.Algorithm).Distinct()];
        AreOptIn = Algorithms.Count > 0 && Algorithms.TrueForAll(algorithm => algorithm.IsOptIn);
    }

    public List<PublishedKey> All { get; } = [];

    public List<PublishedAlgorithm> Algorithms { get; }

    public bool AreOptIn { get; }
}

internal sealed class PublishedKey
{
    private const ushort RevokedFlag = 0x0080;

    private readonly byte[] _bare;

    public PublishedKey(Dnskey key)
    {
        Algorithm = key.Unwrap(out var bare);
        (_bare, Data, Tag) = (bare.ToArray(), key.Data.ToArray(), key.Tag);
        IsRevoked = (key.Flags & RevokedFlag) != 0;
        IsEntryPoint = (key.Flags & Dnskey.SecureEntryPointFlag) != 0 && !IsRevoked;
    }

    public byte[] Data { get; }

    public ushort Tag { get; }

    public PublishedAlgorithm Algorithm { get; }

    /// <summary>Such a key signs only the DNSKEY RRset that announces its end (RFC 5011 2.1).</summary>
    public bool IsRevoked { get; }

    public bool IsEntryPoint { get; }

    /// <summary>Whether it is RSA with an exponent of over 64 bits, which makes each check slow.</summary>
    public bool IsCostly => Algorithm.Cipher.IsRsa() && _bare is [0 or > 8, ..];

    /// <inheritdoc cref="Verifier.Create"/>
    public Verifier CreateVerifier() => Verifier.Create(Algorithm.Cipher, _bare);
}
