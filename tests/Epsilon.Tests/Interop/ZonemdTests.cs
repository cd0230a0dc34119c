using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Interop;

/// <summary>Software that others wrote verifies our ZONEMD records.</summary>
[Collection(nameof(Neighbourhood))]
public sealed class ZonemdTests(Neighbourhood here)
{
    private Site Site => here.Site;

    [Fact]
    public void Ldns_accepts_the_digest_of_a_signed_file()
    {
        var zone = $"file.={Site.Write("file.zone", LiveZone.Text())}";

        Site.Run("sign", zone, "--signing", "nsec3", "--zonemd", "--data", "keys", "--output", "file.signed")
            .Succeeded();

        Verify(File.ReadAllText(Site.PathOf("file.signed")));
    }

    [Theory]
    [InlineData("white-lies")]
    [InlineData("nsec")]
    [InlineData("nsec3-opt-out")]
    public void Ldns_accepts_the_digest_of_an_export_and_of_an_axfr_after_changes(string mode)
    {
        var zone = $"{mode}.digest.";
        here.Call($"PATCH /v1/zones/{zone}/policy", """{"zonemd": "on"}""");
        here.Load(zone, $"signing={mode}", "MiXed MX 1 MAIL.Other.\ncut NS ns.other.\nhidden.cut TXT occluded");
        Verify(Export(zone));

        Assert.Empty(here.Update(zone, $"update add shop.{zone} 1 NS ns.other.\nupdate delete {zone}"));

        Verify(Export(zone));
        Verify(string.Join('\n', Clients.Transfer(here.Server.Endpoint, zone, here.Keys["sha1"])[..^1]));
        var denial = here.Server.Ask($"{zone} AAAA +do").Authority;
        Assert.Contains(denial, record => $"{record}".EndsWith(" ZONEMD", StringComparison.Ordinal));
        new Unbound(Site, here.Server.Endpoint, here.Ds(zone)).Validates($"{zone} ZONEMD");
    }

    [Fact]
    public void Knot_verifies_each_version_that_it_gets_by_ixfr()
    {
        const string Zone = "verified.";
        using var site = new Site();
        var knot = new KnotServer(site, here.Keys["knot"]) { VerifiesDigest = true };
        here.Call($"PATCH /v1/zones/{Zone}/policy", """{"zonemd": "on"}""");
        here.Call($"PUT /v1/zones/{Zone}", ZoneText.Apex.Replace(" 1800 900 ", " 2 2 ", StringComparison.Ordinal));
        knot.Start(here.Server.Endpoint, [], [Zone]);
        here.AgreesWith(knot, Zone);

        Assert.Empty(here.Update(Zone, $"update add shop.{Zone} 1 NS ns.other."));

        here.AgreesWith(knot, Zone);
        knot.Log.Says("IXFR, incoming", "ZONEMD, verification successful");
    }

    private string Export(string zone) => new Cluster.HttpCall($"GET /v1/zones/{zone}/export").SendTo(here.Http).Text;

    /// <summary>With -ZZ the record has to be there, and signed.</summary>
    private void Verify(string text) =>
        Tool.Run("ldns-verify-zone", "-ZZ", Site.Write("digested", $"{text}\n")).Succeeded();
}
