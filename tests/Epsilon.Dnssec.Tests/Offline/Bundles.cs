using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec.Tests.Offline;

/// <summary>Bundles of the zone <c>t.</c>, with keys that are held in memory.</summary>
internal static class Bundles
{
    public static readonly Name Origin = Name.Parse("t.");
    public static readonly DateTimeOffset Start = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private static readonly Dictionary<ZoneKey, ECDsa> Private = [];

    public static ZoneKey Zsk { get; } = Make(KeyRole.ZoneSigning, Algorithm.ECDSAP256SHA256);

    public static ZoneKey Ksk { get; } = Make(KeyRole.KeySigning, Algorithm.ECDSAP256SHA256);

    public static ZoneKey NextKsk { get; } = Make(KeyRole.KeySigning, Algorithm.ECDSAP256SHA256);

    public static ZoneKey P384Zsk { get; } = Make(KeyRole.ZoneSigning, Algorithm.ECDSAP384SHA384);

    public static ZoneKey P384Ksk { get; } = Make(KeyRole.KeySigning, Algorithm.ECDSAP384SHA384);

    public static KeyBundle On(double day, params ZoneKey[] keys) =>
        new(Start.AddDays(day), [.. keys.Select(key => new ResourceRecord(Origin, RecordType.DNSKEY, 3600, key.Data))]);

    public static KeyBundle And(this KeyBundle bundle, params ResourceRecord[] records) =>
        bundle with { Records = [.. bundle.Records, .. records] };

    public static KeyBundle Without(this KeyBundle bundle, Func<ResourceRecord, bool> isLeftOut) =>
        bundle with { Records = [.. bundle.Records.Where(record => !isLeftOut(record))] };

    public static ResourceRecord Cds(this ZoneKey key) => key.Ds(Origin, 3600) with { Type = RecordType.CDS };

    /// <summary>The signatures count from an hour before the bundle's time, and last for 21 days after it.</summary>
    public static KeyBundle SignedBy(this KeyBundle bundle, params ZoneKey[] keys) =>
        new BundleSigner(keys, TimeSpan.FromHours(1), TimeSpan.FromDays(21), Sign).Sign(bundle);

    private static byte[] Sign(ZoneKey key, byte[] data)
    {
        lock (Private)
            return Private[key].SignData(data, key.Algorithm.Hash());
    }

    private static ZoneKey Make(KeyRole role, Algorithm algorithm)
    {
        var pair = ECDsa.Create(ECCurve.CreateFromValue(algorithm.CurveOid()));
        var point = pair.ExportParameters(includePrivateParameters: false).Q;
        var key = new ZoneKey($"{Private.Count}", role, algorithm, (byte[])[.. point.X!, .. point.Y!]);
        Private[key] = pair;
        return key;
    }
}
