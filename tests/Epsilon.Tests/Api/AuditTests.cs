using System.Text.Json;
using System.Text.Json.Nodes;
using Epsilon.Tests.Monitoring;
using Epsilon.Tests.Transfers;
using Epsilon.Tests.Web;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Api;

/// <summary>What the audit trail of one process says, and what it must never say.</summary>
public sealed class AuditTests(ServedApi api) : IClassFixture<ServedApi>
{
    private const string Server = "token server";

    [Fact]
    public async Task Who_changed_a_delegation_is_known_after_its_zone_is_removed()
    {
        const string Change = """{"add": ["Shop NS ns.other.", "shop NS ns2.other.", "other TXT t"]}""";
        await api.CallAsync(OK, "PUT zones/kept.", ZoneText.Apex);
        for (var copy = 0; copy < 3; copy++)
            await api.CallAsync(OK, "POST zones/kept./changes", Change, "Idempotency-Key: k", "Epsilon-Author: alice");
        await api.CallAsync(OK, "POST zones/kept./changes", """{"add": ["unrelated TXT t"]}""");
        await api.CallAsync(OK, "DELETE zones/kept.");

        Assert.Equal(
            [
                "removeZone done 3: the zone was removed",
                "changeZone done 2: added 2 NS, 1 TXT; at other.kept., shop.kept.",
                "loadZone done 1: the whole zone was replaced",
            ],
            (await api.AuditAsync("name=SHOP.kept.")).Select(Line));
        var change = (await api.AuditAsync("name=shop.kept."))[1];
        Assert.Equal(
            [Server, "alice", "127.0.0.1", "api", "kept."],
            ((string[])["identity", "author", "address", "via", "zone"]).Select(field => $"{change[field]}"));
        Assert.Matches(@"^moveKeys done : KSK \d+ made, ZSK \d+ made$", Line((await api.AuditAsync("zone=kept."))[^1]));
        Scraped.Until(() => api.Server.Log.Contains(
            "outcome=done action=changeZone zone=kept. serial=2 identity=\"token server\" author=alice"));

        var shown = api.Site.Run("audit", "--name", "shop.kept.", "--since", "1h", "--limit", "2");
        shown.Succeeded().Says("IDENTITY", "removeZone", "alice");
        var cursor = shown.Stderr.Split(' ')[^1].Trim();
        var rest = JsonNode.Parse(api.Site.Run("audit", "--name", "shop.kept.", "--json", "--after", cursor).Stdout)!;
        Assert.Equal("loadZone", $"{Assert.Single(rest["entries"]!.AsArray())!["action"]}");
    }

    [Theory]
    [InlineData("identity=registry", "'token NAME'")]
    [InlineData("zone=t.&name=shop", "Give the whole name")]
    [InlineData("since=2026-12-01&until=2026-12-01", "The period is empty")]
    public async Task A_filter_that_could_match_nothing_is_refused(string filter, string reason) =>
        Assert.Contains(reason, $"{(await api.CallAsync(BadRequest, $"GET audit?{filter}"))["detail"]}");

    [Fact]
    public async Task A_refused_token_is_recorded_with_its_name_and_role()
    {
        await api.CallAsync(OK, "POST tokens", """{"name": "twice", "role": "read"}""");
        await api.CallAsync(Conflict, "POST tokens", """{"name": "twice", "role": "admin"}""");

        Scraped.Until(() => api.Server.Log.Contains("asked for twice as admin"));
    }

    [Fact]
    public async Task The_history_gives_a_removal_to_its_own_token_and_not_to_that_of_the_last_change()
    {
        var created = await api.CallAsync(OK, "POST tokens", """{"name": "editor", "role": "change"}""");
        await api.CallAsync(OK, "PUT zones/gone.", ZoneText.Apex);
        await api.CallAsync(
            OK, "POST zones/gone./changes", """{"add": ["a TXT t"]}""", $"Authorization: Bearer {created["token"]}");
        await api.CallAsync(OK, "DELETE zones/gone.");

        var versions = (await api.CallAsync(OK, "GET zones/gone./history"))["versions"]!.AsArray();

        Assert.Equal([Server, "token editor", Server], versions.Select(version => $"{version!["identity"]}"));
    }

    [Fact]
    public async Task Changes_that_share_a_version_each_have_their_own_entry()
    {
        await api.CallAsync(OK, "PUT zones/busy.", ZoneText.Apex);
        var answers = await Task.WhenAll(Enumerable.Range(0, 60).Select(number => api.CallAsync(
            OK, "POST zones/busy./changes", $$"""{"add": ["n{{number}} TXT t"]}""", $"Epsilon-Author: a{number}")));

        var entries = (await api.AuditAsync("zone=busy.")).Where(entry => $"{entry["action"]}" == "changeZone");

        Assert.Equal(
            answers.Select((answer, number) => $"a{number} n{number}.busy. {answer["serial"]}").Order(),
            entries.Select(one => $"{one["author"]} {one["names"]!.AsArray().Single()} {one["serial"]}").Order());
    }

    [Fact]
    public async Task Each_write_of_the_description_has_an_entry_with_the_token_and_one_without()
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var description = new ApiDescription(await http.GetStringAsync($"{api.Url}/openapi.json"));
        foreach (var (method, path) in description.Operations.Where(operation => operation.Method != "GET"))
        {
            var began = DateTime.UtcNow;
            foreach (var token in (string[])[api.Token, "not-the-token"])
            {
                var url = api.Url + path.Replace("{origin}", "each.").Replace("{name}", "each.");
                using var request = new HttpRequestMessage(new HttpMethod(method), url);
                request.Headers.Authorization = new("Bearer", token);
                (await http.SendAsync(request)).Dispose();
            }

            var action = description.Operation(method, path)["operationId"];
            Assert.Equal(
                [$"{action} by ", $"{action} by {Server}"],
                (await api.AuditAsync($"since={began:O}")).Select(one => $"{one["action"]} by {one["identity"]}"));
        }
    }

    [Fact]
    public async Task Exports_policies_and_writes_that_change_nothing_are_recorded()
    {
        await api.CallAsync(OK, "PUT zones/out.?signing=off", ZoneText.Apex);
        api.Site.Run("zone", "export", "out.").Succeeded();
        await api.CallAsync(OK, "GET zones/out.");
        await api.CallAsync(NotFound, "GET zones/out./export?serial=77");
        await api.CallAsync(
            OK, "PUT policies", """{"zones": {"out.": {"max-shrink": "5"}, "o.": {"verify": "all"}}}""");
        await api.CallAsync(OK, "PATCH zones/out./policy", """{"max-shrink": "5"}""");

        Assert.Collection(
            (await api.AuditAsync("zone=out.")).Select(Line),
            line => Assert.Equal("changePolicy done : nothing changed", line),
            line => Assert.Equal("applyPolicies done : max-shrink=5", line),
            line => Assert.StartsWith("exportZone refused : serial=77; 404 No version", line),
            line => Assert.Equal("exportZone done 1: ", line),
            line => Assert.Equal("loadZone done 1: signing=off; the whole zone was replaced", line));
    }

    [Fact]
    public async Task Updates_and_transfers_of_BIND_s_tools_are_recorded_under_their_keys()
    {
        var (key, forged, dns) = (new SharedKey("partner"), new SharedKey("partner"), api.Server.Endpoint);
        var mirror = new SharedKey("mirror");
        await api.CallAsync(OK, "PUT zones/dns.?signing=off", ZoneText.Apex);
        api.Site.Run("tsig", "add", api.Site.Write("partner.key", key.Text + mirror.Text)).Succeeded();
        api.Site.Run("policy", "set", "dns.", "allow-update=partner", "allow-transfer=mirror").Succeeded();
        var began = DateTime.UtcNow;

        const string Add = "update add new.dns. 60 A 192.0.2.7";
        Assert.Empty(Clients.Update("nsupdate", dns, "dns.", Add, key.Flag));
        Assert.Empty(Clients.Update("nsupdate", dns, "dns.", Add, key.Flag));
        Clients.Update("nsupdate", dns, "dns.", $"prereq nxdomain new.dns.\n{Add}", key.Flag);
        Clients.Update("nsupdate", dns, "dns.", Add, forged.Flag);
        Clients.Update("nsupdate", dns, "dns.", Add);
        Clients.Transfer(dns, "dns.", mirror);
        Clients.Dig(dns, "dns.", "AXFR");

        Assert.Equal(
            [
                "key partner.|update done 2: added 1 A; at new.dns.",
                "key partner.|update done : nothing changed",
                "key partner.|update refused : YXDOMAIN",
                "|update refused : NOTAUTH the TSIG key partner. fails with BADSIG",
                "|update refused : REFUSED an update needs TSIG",
                "key mirror.|sendTransfer done 2: whole",
                "|sendTransfer refused : REFUSED no --allow-transfer or policy admits this client",
            ],
            (await api.AuditAsync($"zone=dns.&since={began:O}")).Select(entry => $"{entry["identity"]}|{Line(entry)}")
                .Reverse(),
            (expected, actual) => actual.StartsWith(expected, StringComparison.Ordinal));
        await RequireNowhereAsync(key.Secret, mirror.Secret);
    }

    [Fact]
    public async Task A_secret_in_the_wrong_place_is_neither_stored_nor_logged()
    {
        var (token, secret) = (api.Token, Convert.ToBase64String("a secret of 32 octets, not more."u8));
        await api.CallAsync(Unauthorized, $"DELETE zones/t.?token={token}", null, "Authorization: Bearer wrong-one");
        await api.CallAsync(BadRequest, $"DELETE zones/t.?{token}");
        await api.CallAsync(BadRequest, $"DELETE zones/t.?force={token}", null, $"Epsilon-Author: {token}");
        await api.CallAsync(BadRequest, $"DELETE zones/{token}");
        await api.CallAsync(NotFound, $"DELETE zones/{token[..40]}.{token[40..]}");
        await api.CallAsync(NotFound, $"GET {token}");
        var misplaced = new { keys = new[] { new { name = "k", algorithm = secret, secret = "c2hvcnQ=" } } };
        await api.CallAsync(BadRequest, "POST tsig-keys", JsonSerializer.Serialize(misplaced));
        await api.CallAsync(BadRequest, "PATCH zones/t./policy", """{"ksk-store": "pkcs11:id=a?pin-value=pin-47"}""");

        await RequireNowhereAsync(token[..32], token[40..], "wrong-one", secret[..32], "c2hvcnQ", "pin-47");
    }

    [Fact]
    public async Task A_client_s_text_stays_text()
    {
        const string Hostile = "x%0Aaudit:%20forged%22%20identity=root%1B%5B2J%00%E2%80%AE%E2%80%A8";
        await api.CallAsync(BadRequest, $"DELETE zones/text.?force={Hostile}", null, "Epsilon-Author: a\" via=\"file");

        var entry = Assert.Single(await api.AuditAsync("zone=text."));

        Assert.StartsWith(
            @"force=x\u000aaudit: forged"" identity=root\u001b[2J\u0000\u202e\u2028;", $"{entry["detail"]}");
        await RequireNowhereAsync("\naudit: forged", "forged\" identity", "\e", "\0", "\u202e", "\u2028");
        api.Server.Log.Says("author=\"a\\\" via=\\\"file\"");
    }

    [Fact]
    public async Task A_token_with_zones_sees_only_those_and_not_the_errors_of_others()
    {
        var created = await api.CallAsync(OK, "POST tokens", """{"name": "own", "role": "read", "zones": ["own."]}""");
        var header = $"Authorization: Bearer {created["token"]}";
        await api.CallAsync(OK, "PUT policies", """{"zones": {"own.": {"verify": "all"}, "x.": {"verify": "all"}}}""");
        await api.CallAsync(BadRequest, "POST zones/own./changes", """{"add": ["a.x. A wrong"]}""");
        await api.CallAsync(Forbidden, "DELETE zones/x.", null, header);
        await api.CallAsync(Forbidden, "GET audit?zone=x.", null, header);

        var seen = (await api.CallAsync(OK, "GET audit", null, header))["entries"]!.AsArray().OfType<JsonNode>();

        Assert.Equal(["changeZone refused : ", "applyPolicies done : verify=all"], seen.Select(Line));
        Assert.Equal(2, (await api.AuditAsync("identity=token%20own&outcome=refused")).Count);
        await api.CallAsync(BadRequest, $"DELETE tokens/{created["token"]}");
        await RequireNowhereAsync($"{created["token"]}"[^32..]);
    }

    [Theory]
    [InlineData("outcome=lost", "outcome: ")]
    [InlineData("after=yesterday", "after: Give the next")]
    [InlineData("since=soon", "since: ")]
    [InlineData("zone=a..b", "zone: ")]
    public async Task A_bad_filter_is_refused_by_its_name(string filter, string message) =>
        Assert.StartsWith(message, $"{(await api.CallAsync(BadRequest, $"GET audit?{filter}"))["detail"]}");

    private static string Line(JsonNode entry) =>
        $"{entry["action"]} {entry["outcome"]} {entry["serial"]}: {entry["detail"]}";

    /// <summary>The log is in order, so it has all once it has the last entry.</summary>
    private async Task RequireNowhereAsync(params string[] texts)
    {
        var mark = $"{Random.Shared.Next()}";
        await api.CallAsync(NotFound, "DELETE edges?name=none", null, $"Epsilon-Author: {mark}");
        Scraped.Until(() => api.Server.Log.Contains($"author={mark}"));
        var stored = (await api.AuditAsync("limit=1000")).SelectMany(entry => entry.AsObject(), (_, one) => one.Value);
        var all = $"{api.Server.Log}\n{string.Join(' ', stored).Replace("forged\"", "")}";
        Assert.All(texts, text => Assert.DoesNotContain(text, all, StringComparison.OrdinalIgnoreCase));
    }
}
