using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Tests.Keys;

/// <summary>Key signing requests of the zone <c>t.</c>, and what comes back for them.</summary>
internal static class OfflineRequests
{
    public static readonly Name Origin = Name.Parse("t.");

    /// <summary>Writes t.ksr, with a new ZSK and a bundle on each of these days from now.</summary>
    public static string Request(this Site site, Algorithm algorithm, params int[] days)
    {
        using var store = KeyStores.Open(null, site.PathOf("zsks"));
        using var session = store.OpenSession();
        var made = session.Generate(algorithm, "t. ZSK");
        var zsk = ZoneKey.Publish(made.Id, KeyRole.ZoneSigning, algorithm, made.PublicKey);
        var now = TimeProvider.System.GetUtcNow();
        ResourceRecord[] records = [new(Origin, RecordType.DNSKEY, 3600, zsk.Data)];
        return site.Write(
            "t.ksr", BundleText.WriteRequest([.. days.Select(day => new KeyBundle(now.AddDays(day), records))], now));
    }

    /// <summary>Asserts that the program wrote a response that passes the check.</summary>
    public static IReadOnlyList<KeyBundle> Response(this ToolResult result)
    {
        var bundles = BundleText.ReadResponse(result.Succeeded(), Origin);
        Assert.Null(ResponseCheck.FaultIn(bundles, Origin));
        return bundles;
    }

    /// <summary>The tags of the keys that sign the DNSKEY RRset.</summary>
    public static ushort[] Signers(this KeyBundle bundle) =>
    [
        .. bundle.Of(RecordType.RRSIG).Where(record => new Rrsig(record.Data.Span).Covered == RecordType.DNSKEY)
            .Select(record => new Rrsig(record.Data.Span).KeyTag),
    ];

    public static ushort[] Tags(this KeyBundle bundle, RecordType type) =>
        [.. bundle.Of(type).Select(record => new Dnskey(record.Data.Span).Tag)];

    public static IEnumerable<ResourceRecord> Of(this KeyBundle bundle, RecordType type) =>
        bundle.Records.Where(record => record.Type == type);
}
