using System.Text.Json.Nodes;
using Epsilon.Tests.Keys;
using Epsilon.Tests.Monitoring;
using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Policies;

public sealed class ConfigurationTests : IDisposable
{
    private readonly Operator _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public void Apply_prints_the_differences_makes_them_all_or_none_and_removes_no_zone()
    {
        _here.Serve(_here.Site.Zone("t.", ""));
        _here.Site.Write(
            "good", """templates.tld { signing = nsec3 }, zones { "t." { template = tld, keys.propagation = 2h } }""");
        _here.Site.Write("bad", """zones { "t." { verify = structure }, "u." { sining = nsec } }""");
        _here.Site.Write("empty", "zones { }");

        _here.Do("apply good --dry-run").Says("+ zone t. keys.propagation = 2h");
        _here.Run("apply bad").IsRefused("sining");
        Assert.DoesNotContain("  zone", _here.Do("policy show t."));
        _here.Do("apply good");

        Scraped.Until(() => _here.Do("zone list").Contains("nsec3"));
        Assert.Matches("signing +nsec3 +template", _here.Do("policy show t."));
        Assert.DoesNotContain("+", _here.Do("apply good"));
        _here.Run("apply empty --prune").IsRefused("--force");
        _here.Do("apply empty --prune --force").Says("- template tld");
        Scraped.Until(() => _here.Do("zone list").Contains("white-lies"));
    }

    [Fact]
    public void Check_config_reads_the_settings_as_serve_would_and_starts_nothing()
    {
        var site = _here.Site;

        site.Run("check-config", "--config", site.Write("good", "epsilon.signing = nsec3")).Succeeded();
        Assert.All(
            [("epsilon.signatures.validity = 1d", "validity"), ("epsilon.tsig-file = missing", "missing")],
            bad => Assert.True(
                site.Run("check-config", "--config", site.Write("bad", bad.Item1)) is { ExitCode: not 0 } result
                && result.Stderr.Contains(bad.Item2)));

        Assert.False(Directory.Exists(site.PathOf("epsilon-data")));
    }

    [Fact]
    public void Sighup_takes_new_keys_and_rights_and_names_what_needs_a_restart()
    {
        var key = new SharedKey("partner");
        string Configure(string more) => _here.Site.Write("settings", $"epsilon {{ signing = nsec, {more} }}");
        string Axfr() => Clients.Dig(_here.Server.Endpoint, [.. key.Flag, "t.", "AXFR"]);
        _here.Serve(_here.Site.Zone("t.", ""), "--config", Configure("workers = 1"));
        Assert.Contains("BADKEY", Axfr());

        _here.Site.Write("keys", key.Text);
        Configure("workers = 2, tsig-file = keys, allow-transfer = [partner]");
        _here.Server.Reload();
        Scraped.Until(() => Axfr().Contains("XFR size"));
        Configure("signatures.validity = soon");
        _here.Server.Reload();

        _here.Server.Log.Says("only at a restart: workers", "stay as they were");
        Assert.Contains("XFR size", Axfr());
    }

    [Fact]
    public void A_zone_that_is_not_in_service_is_listed_on_request_and_lists_come_in_pages()
    {
        _here.Serve(_here.Site.Zone("a.", ""), _here.Site.Zone("c.", ""));
        JsonNode List(string flags) => JsonNode.Parse(_here.Do($"zone list --json{flags}"))!;
        static string Origins(JsonNode page) =>
            string.Join(' ', page["zones"]!.AsArray().Select(zone => zone!["origin"]));

        _here.Do($"policy set b. primaries={Loopback.FreeEndpoint()}");
        Scraped.Until(() => _here.Do("zone list --all").Contains("Could not refresh"));
        _here.Site.Zone("c.", "@ CNAME a.", serial: 2);
        _here.Server.Reload();

        Assert.Equal("a. c.", Origins(List("")));
        _here.Run("zone list").Stderr.Says("b.");
        Assert.Equal(
            ["ok", "failed", "warning"],
            List(" --all")["zones"]!.AsArray().Select(zone => $"{zone!["health"]!["state"]}"));
        var first = List(" --all --limit 2");
        Assert.Equal(("a. b.", "c."), (Origins(first), Origins(List($" --all --after {first["next"]}"))));
    }

    /// <summary>Never make the fixture anew: a new format gets a new folder.</summary>
    [Fact]
    public void The_policies_of_a_backup_of_format_1_are_applied_and_saved_again_as_they_were()
    {
        var fixture = Repository.PathOf("tests/Epsilon.Tests/Fixtures/policies-1/policies.json");
        _here.Serve();
        _here.Do($"tsig add {_here.Site.Write("key", new SharedKey("partner").Text)}");

        _here.Do($"apply {fixture}");
        _here.Do("backup saved");
        _here.Do("policy unset t. template allow-transfer");
        _here.Do("tsig remove partner");
        _here.Run("restore saved").IsRefused("Nothing was restored", "tsig add");

        Assert.Equal(File.ReadAllText(fixture), File.ReadAllText(_here.Site.PathOf("saved/policies.json")));
    }
}
