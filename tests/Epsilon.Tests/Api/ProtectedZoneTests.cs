using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Api;

public sealed class ProtectedZoneTests(ServedApi api) : IClassFixture<ServedApi>
{
    private Site Site => api.Site;

    [Fact]
    public async Task A_protected_zone_refuses_slips_and_its_removal_is_undone()
    {
        await api.CallAsync(OK, "PUT zones/safe", ZoneText.Apex + "kid NS ns.other.");
        await api.CallAsync(OK, "PUT zones/kid.safe", ZoneText.Apex);
        await api.CallAsync(OK, "PATCH zones/safe/policy", """{"protected": "on"}""");
        var (own, kids) = (await DsOfAsync("safe"), await DsOfAsync("kid.safe"));
        await api.CallAsync(UnprocessableEntity, "POST zones/safe/changes", """{"add": ["kid DS 1 13 99 00"]}""");
        await api.CallAsync(OK, "POST zones/safe/changes", $$"""{"add": ["{{kids.Replace('\t', ' ')}}"]}""");

        Site.Run("zone", "load", Site.Zone("safe.", "")).IsRefused("older than the zone", "serial 2", "--force");
        Site.Run("zone", "load", Site.Zone("safe.", "", serial: 9), "--expect-serial", "1")
            .IsRefused("2, not 1. ", "anew");
        await api.CallAsync(Conflict, "DELETE zones/safe");
        Site.Run("zone", "remove", "safe.", "--force").Succeeded().Says("`epsilon zone undo-remove safe.`");

        api.Server.Ask("safe. SOA").Is(Rcode.Refused, "qr");
        Site.Run("zone", "status", "safe.").IsRefused("There is no zone safe. It was removed at", "undo-remove safe.");
        Assert.Matches("\nsafe. .* ok: It was removed at", Site.Run("zone", "list", "--all").Succeeded());
        Assert.Null((await api.CallAsync(OK, "GET zones"))["notInService"]);
        var health = await api.CallAsync(OK, "GET health?filter=removed");
        Assert.Equal(("safe.", 0), ($"{health["removed"]![0]!["origin"]}", (int)health["matching"]!));
        var history = await api.CallAsync(OK, "GET zones/safe/history");
        Assert.Equal("removal", $"{history["versions"]![0]!["action"]}");
        Site.Run("zone", "undo-remove", "safe.").Succeeded().Says("serial 3");
        var entries = (await api.CallAsync(OK, "GET audit?zone=safe."))["entries"]!.AsArray();
        Assert.Equal(3, (int?)Assert.Single(entries, entry => $"{entry!["action"]}" == "undoZoneRemoval")!["serial"]);
        new Unbound(Site, api.Server.Endpoint, ResourceRecord.Parse(own)).Validates("kid.safe. SOA");
    }

    [Fact]
    public async Task A_compressed_export_without_dnssec_loads_as_the_unsigned_zone()
    {
        const string Zone = ZoneText.Apex + "kid NS ns.other.\nkid DS 1 13 99 00";
        await api.CallAsync(OK, "PATCH zones/plain/policy", """{"zonemd": "on"}""");
        await api.CallAsync(OK, "PUT zones/plain?signing=nsec3", Zone);

        var export = $"'{Site.Program}' zone export plain. --no-dnssec --gzip > plain.gz && gzip -dc plain.gz";
        var text = Site.Start("sh", "-c", export).WaitForExit().Succeeded();

        Assert.Equal(ZoneText.Read(Zone, "plain.").Records(), ZoneText.Read(text, "plain.").Records());
        Site.Run("zone", "load", "plain.=plain.gz", "--expect-serial", "1").Succeeded().Says("serial 2");
    }

    [Fact]
    public async Task A_refusal_that_offers_force_says_who_may_use_it()
    {
        await api.CallAsync(OK, "PUT zones/big?signing=off", ZoneText.Apex + "$GENERATE 1-2000 d$ NS ns.other.");
        var token = (await api.CallAsync(OK, "POST tokens", """{"name": "feed", "role": "change"}"""))["token"];

        var problem = await api.CallAsync(
            UnprocessableEntity, "PUT zones/big", ZoneText.Apex, $"Authorization: Bearer {token}");

        $"{problem["detail"]}".Says("give --force. To force it takes the role admin, and the token feed has change.");
        $"{(await api.AuditAsync("zone=big.&outcome=refused"))[0]["detail"]}".Says("422 The upload would shrink");
        Site.Write("small.zone", ZoneText.Apex);
        Site.Run("zone", "load", "big.=small.zone").IsRefused("small.zone would shrink");
        Assert.DoesNotContain("admin", $"{await api.CallAsync(UnprocessableEntity, "PUT zones/big", ZoneText.Apex)}");
    }

    private async Task<string> DsOfAsync(string zone) => $"{(await api.CallAsync(OK, $"GET zones/{zone}"))["ds"]}";
}
