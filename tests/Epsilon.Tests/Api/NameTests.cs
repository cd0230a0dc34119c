using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Api;

/// <summary>Provisioning by name, as a client of the API sees it. Each test has a zone of its own.</summary>
public sealed class NameTests(ServedApi api) : IClassFixture<ServedApi>
{
    private const string Shop =
        "shop NS ns.shop\nshop DS 1 13 99 00\nns.shop A 192.0.2.1\nwww.deep TXT x\n*.deep TXT w";

    [Fact]
    public async Task A_write_holds_on_to_its_name_and_not_to_the_serial_and_is_harmless_twice()
    {
        var names = await LoadAsync("twice.");
        var (route, moved) = ($"{names}/shop.twice.?subtree=true", Records("shop NS ns.other."));
        var read = await api.CallAsync(OK, $"GET {route}");
        var expects = $"If-Match: \"{read["etag"]}\"";
        await api.CallAsync(OK, $"PUT {names}/other.twice.", Records("other TXT x"), "If-None-Match: *");

        var first = await api.CallAsync(OK, $"PUT {route}", moved, expects, "Idempotency-Key: move");
        var withKey = await api.CallAsync(OK, $"PUT {route}", moved, expects, "Idempotency-Key: move");
        var without = await api.CallAsync(OK, $"PUT {route}", moved, expects);

        Assert.Equal(3, read["records"]!.AsArray().Count);
        Assert.Equal(((3, true), (3, true), (3, false)), (Outcome(first), Outcome(withKey), Outcome(without)));
        Assert.Equal($"{first["etag"]}", $"{(await api.CallAsync(OK, $"GET {route}&min-serial=3"))["etag"]}");
        await api.CallAsync(PreconditionFailed, $"PUT {route}", Records("shop NS lost.other."), expects);
        await api.CallAsync(PreconditionFailed, $"PUT {route}", Records("shop NS lost.other."), "If-None-Match: *");
        await api.CallAsync(PreconditionFailed, $"DELETE {route}", null, $"If-Match: W/\"{first["etag"]}\"");
        await api.CallAsync(Conflict, $"DELETE {route}", null, "Idempotency-Key: move");
        api.Server.Ask("shop.twice. A").HasAuthority("shop.twice. NS ns.other.");

        var deleted = await api.CallAsync(OK, $"DELETE {route}", null, $"If-Match: {first["etag"]}");
        Assert.Equal((4, true), Outcome(deleted));
        Assert.Equal((4, false), Outcome(await api.CallAsync(OK, $"DELETE {route}", null, expects)));
        await api.CallAsync(NotFound, $"GET {route}");
        Assert.Equal(Rcode.NXDomain, api.Server.Ask("shop.twice. A").Rcode);
    }

    [Fact]
    public async Task A_read_has_the_data_of_the_zone_and_not_the_answers_to_queries()
    {
        var names = await LoadAsync("read.");
        async Task<string> TypesAsync(string target) => string.Join(
            ' ',
            Texts((await api.CallAsync(OK, $"GET {names}/{target}"))["records"]).Select(one => one.Split('\t')[3]));

        Assert.Equal("NS DS", await TypesAsync("SHOP.read"));
        Assert.Equal("RRSIG", await TypesAsync("shop.read.?type=rrsig"));
        Assert.Equal("A", await TypesAsync("ns.shop.read."));
        Assert.Equal("TXT", await TypesAsync("*.deep.read."));
        Assert.StartsWith("NS SOA DNSKEY DNSKEY", await TypesAsync("@"));
        $"{await api.CallAsync(NotFound, $"GET {names}/deep.read.")}".Says("Names below it have some");
        await api.CallAsync(NotFound, $"GET {names}/matched.deep.read.");
        await api.CallAsync(NotFound, $"GET {names}/shop.read.?type=A");
        await api.CallAsync(NotFound, "GET zones/none./names/a.none.");

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.DefaultRequestHeaders.Authorization = new("Bearer", api.Token);
        using var got = await http.GetAsync($"{api.Url}/v1/{names}/shop.read.");
        http.DefaultRequestHeaders.IfNoneMatch.Add(got.Headers.ETag!);
        using var again = await http.GetAsync($"{api.Url}/v1/{names}/shop.read.");
        Assert.Equal(NotModified, again.StatusCode);
    }

    [Fact]
    public async Task A_read_waits_for_the_serial_that_it_names()
    {
        var names = await LoadAsync("wait.");

        var reading = api.CallAsync(OK, $"GET {names}/new.wait.?min-serial=2");
        await api.CallAsync(OK, $"PUT {names}/new.wait.", Records("new TXT x"));

        Assert.Single(Texts((await reading)["records"]));
    }

    [Fact]
    public async Task A_percent_sign_in_a_name_is_decoded_once()
    {
        var names = await LoadAsync("percent.");

        var deleted = await api.CallAsync(OK, $"DELETE {names}/sh%256fp.percent.?subtree=true");

        Assert.Equal((1, false), Outcome(deleted));
    }

    [Fact]
    public async Task Names_are_listed_by_prefix_in_pages()
    {
        var names = await LoadAsync("list.");
        await api.CallAsync(OK, $"PUT {names}/a%5C.b%2Fc%25.list.", Records(@"a\.b/c% TXT x"));
        async Task<string> ListAsync(string query) => await api.CallAsync(OK, $"GET {names}?{query}") is var page
            ? $"{string.Join(' ', Texts(page["names"]))} > {page["next"]}"
            : "";

        Assert.Equal(@"list. a\.b/c%.list. > a\.b/c%.list.", await ListAsync("prefix=&limit=2&after="));
        Assert.Equal(
            "*.deep.list. www.deep.list. > www.deep.list.", await ListAsync("limit=2&after=a%5C.b/c%25.list."));
        Assert.Equal("shop.list. ns.shop.list. > ", await ListAsync("prefix=SH&limit=2"));
        Assert.Equal("www.deep.list. > ", await ListAsync("prefix=w.deep"));
        Assert.Equal(" > ", await ListAsync("prefix=ns"));
    }

    [Fact]
    public async Task A_batch_is_one_version_or_none_whatever_its_size()
    {
        var names = await LoadAsync("batch.", "off");
        string Batch(string ifMatch) => JsonSerializer.Serialize(new
        {
            names = Enumerable.Range(0, 2500)
                .Select(object (i) => new { name = $"d{i}.batch.", records = new[] { $"d{i} NS ns.other." } })
                .Append(new { name = "shop.batch.", type = "DS", delete = true, ifMatch }),
        });
        var tag = $"{(await api.CallAsync(OK, $"GET {names}/shop.batch.?type=DS"))["etag"]}";

        var refusal = await api.CallAsync(PreconditionFailed, $"POST {names}", Batch("\"old\""));
        await api.CallAsync(Conflict, $"POST {names}", Batch(tag), "If-Match: 7");
        await api.CallAsync(NotFound, $"GET {names}/d0.batch.");
        var done = await api.CallAsync(OK, $"POST {names}", Batch(tag));

        $"{refusal["detail"]}".Says($"shop.batch. DS has the ETag {tag}");
        Assert.Equal((2, true), Outcome(done));
        Assert.Equal((2, false), Outcome(await api.CallAsync(OK, $"POST {names}", Batch(tag))));
        Assert.Equal(
            $"{done["names"]![7]!["etag"]}", $"{(await api.CallAsync(OK, $"GET {names}/d7.batch."))["etag"]}");
        Assert.Null(done["names"]![2500]!["etag"]);
    }

    [Fact]
    public async Task A_slip_is_refused_with_its_place_and_changes_nothing()
    {
        var names = await LoadAsync("slip.");
        const string Overlapping = """
            {"names": [{"name": "ns.shop.slip.", "type": "A", "delete": true},
                       {"name": "shop.slip.", "subtree": true, "delete": true}]}
            """;
        (HttpStatusCode Status, string Line, string? Body, string Reason)[] slips =
        [
            (BadRequest, "GET /shop", null, "shop. is outside the zone slip."),
            (BadRequest, "GET /a..slip.", null, "has an empty label"),
            (BadRequest, "GET /shop.slip.?type=ANY", null, "Leave the type out"),
            (BadRequest, "GET /shop.slip.?type=NX", null, "is not a record type"),
            (BadRequest, "GET ?after=other.", null, "after: other. is outside"),
            (BadRequest, "DELETE /slip.?subtree=true", null, "is the whole zone"),
            (BadRequest, "DELETE /shop.slip.?subtree=true&type=NS", null, "not both"),
            (BadRequest, "DELETE /shop.slip.?type=RRSIG", null, "made by the zone's signer"),
            (BadRequest, "DELETE /shop.slip.?type=", null, "is not a record type"),
            (BadRequest, "PUT /shop.slip.", Records(), "at least one record"),
            (BadRequest, "PUT /shop.slip.", Records("shop NS a.", "shop A x"), "records[1]: "),
            (BadRequest, "PUT /shop.slip.", Records("shop.slip NS a."), "Its owner is shop.slip.slip."),
            (BadRequest, "PUT /shop.slip.", Records("ns.shop A 192.0.2.1"), "give subtree"),
            (BadRequest, "PUT /shop.slip.?type=DS", Records("shop NS a."), "It is of type NS"),
            (BadRequest, "POST ", """{"names": []}""", "no names"),
            (BadRequest, "POST ", """{"names": [null]}""", "names[0]: name: A name cannot be empty"),
            (BadRequest, "POST ", """{"names": [{"name": "shop.slip."}]}""", "at least one record"),
            (BadRequest, "POST ", """{"names": [{"name": "a.slip.", "delete": true, "ifMatch": ""}]}""", "Give * or"),
            (BadRequest, "POST ", Overlapping, "names[0]: It overlaps the edit of shop.slip. and below at index 1"),
            (UnprocessableEntity, "DELETE /shop.slip.?type=NS", null, "has a DS record, but is not a delegation"),
            (UnprocessableEntity, "DELETE /slip.", null, "has no NS records"),
            (UnprocessableEntity, "DELETE /slip.?type=SOA", null, "exactly one SOA"),
            (UnprocessableEntity, "DELETE /slip.?type=DNSKEY", null, "do not fit the zone's keys"),
            (UnprocessableEntity, "PUT /*.slip.", Records("* NS a."), "is a wildcard with NS records"),
        ];

        foreach (var (status, line, body, reason) in slips)
            $"{(await api.CallAsync(status, line.Replace(" ", $" {names}"), body))["detail"]}".Says(reason);
        $"{await api.CallAsync(BadRequest, $"DELETE {names}/shop.slip.", null, "If-Match: 1")}".Says("serial is none");
        Assert.Equal("1", api.Server.Serial("slip."));
    }

    [Fact]
    public async Task The_commands_do_the_same()
    {
        await LoadAsync("cli.");
        var site = api.Site;
        const string Odd = @"a\.b/c%2f";
        site.Write("edits.json", """{"names": [{"name": "shop.cli.", "delete": true}]}""");

        var set = site.Run("zone", "set", "cli.", Odd, $"{Odd} TXT x", $"{Odd} A 192.0.2.1", "--if-none-match", "*");
        var got = site.Run("zone", "get", "cli.", $"{Odd}.cli", "--type", "TXT");
        var tag = got.Stderr.Trim().Split(' ')[^1];

        Assert.Equal($"{Odd}.cli. set: serial 2.\n", set.Succeeded());
        Assert.Equal($"{Odd}.cli.\t3600\tIN\tTXT\t\"x\"\n", got.Succeeded());
        site.Run("zone", "delete", "cli.", Odd, "--if-match", tag).IsRefused("not the one expected");
        site.Run("zone", "delete", "cli.", Odd, "--if-match", tag, "--type", "TXT").Succeeded().Says("TXT deleted");
        site.Run("zone", "batch", "cli.", "edits.json").Stderr.Says("shop.cli. is no longer delegated");
        Assert.Equal("ns.shop.cli.\n", site.Run("zone", "names", "cli.", "--prefix", "sh").Succeeded());
    }

    [Fact]
    public async Task A_replacement_that_keeps_a_delegation_and_drops_its_ds_says_so()
    {
        var names = await LoadAsync("insecure.");
        const string Ds = "shop DS 2 13 99 00";
        async Task<string> WarningsAsync(string query, params string[] records) =>
            $"{(await api.CallAsync(OK, $"PUT {names}/shop.insecure.{query}", Records(records)))["warnings"]}";

        Assert.Empty(await WarningsAsync("?type=NS", "shop NS a.other."));
        Assert.Empty(await WarningsAsync("?subtree=true", "shop NS b.other.", Ds));
        var set = api.Site.Run("zone", "set", "insecure.", "shop", "shop NS c.other.");
        Assert.Empty(await WarningsAsync("", "shop NS d.other."));

        set.Succeeded().Says("shop.insecure. set");
        set.Stderr.Says("warning: shop.insecure. has lost its DS records", "--type NS");
    }

    private static string Records(params string[] records) => JsonSerializer.Serialize(new { records });

    private static IEnumerable<string> Texts(JsonNode? list) => list!.AsArray().Select(item => $"{item}");

    private static (int Serial, bool Changed) Outcome(JsonNode answer) =>
        ((int)answer["serial"]!, (bool)answer["changed"]!);

    /// <returns>The route of its names.</returns>
    private async Task<string> LoadAsync(string origin, string signing = "nsec3")
    {
        await api.CallAsync(OK, $"PUT zones/{origin}?signing={signing}", $"{ZoneText.Apex}{Shop}\n");
        return $"zones/{origin}/names";
    }
}
