using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Testing;

/// <summary>A zone's P-256 keys, held in memory, that count what they sign.</summary>
public sealed class TestKeys : IBatchSigner
{
    private static readonly ECDsa Ksk = ECDsa.Create(ECCurve.NamedCurves.nistP256);
    private static readonly ECDsa Zsk = ECDsa.Create(ECCurve.NamedCurves.nistP256);

    private int _signatures;

    public TestKeys(Name origin) => Keys = new ZoneKeys(origin, Public(Ksk, KeyRole.KeySigning), Public(Zsk, KeyRole.ZoneSigning));

    public ZoneKeys Keys { get; }

    public int Signatures => _signatures;

    public byte[] Sign(ZoneKey key, ReadOnlySpan<byte> data)
    {
        Interlocked.Increment(ref _signatures);
        lock (Ksk)
            return (key.Role == KeyRole.KeySigning ? Ksk : Zsk).SignData(data, HashAlgorithmName.SHA256);
    }

    public Task<IReadOnlyList<byte[]>> SignAsync(ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<byte[]>>([.. data.Select(item => Sign(key, item))]);

    /// <summary>The zone with its keys and stored signatures.</summary>
    public ZoneVersion Sign(ZoneVersion zone, TimeProvider time, ZoneVersion? previous = null)
    {
        using var output = new SnapshotWriter(zone.Origin, path: null);
        new ZoneSigner(Keys, ZoneText.Policy, this, time).Sign(zone, previous, output, new Workspace());
        return new ZoneVersion(output.Finish());
    }

    private static ZoneKey Public(ECDsa key, KeyRole role)
    {
        lock (Ksk)
        {
            var point = key.ExportParameters(includePrivateParameters: false).Q;
            return new ZoneKey($"{role}", role, Algorithm.ECDSAP256SHA256, (byte[])[.. point.X!, .. point.Y!]);
        }
    }
}
