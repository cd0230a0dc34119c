using System.Globalization;
using System.Text.Json;
using Epsilon.Tests.Api;
using PuppeteerSharp;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Web;

public sealed class StatusPageTests(ServedApi api, Chromium chromium)
    : IClassFixture<ServedApi>, IClassFixture<Chromium>
{
    private const string Everything = "document.documentElement.outerHTML + JSON.stringify(sessionStorage)";

    [Fact]
    public async Task The_browser_of_these_tests_resolves_no_name()
    {
        var byName = api.Url.Replace("127.0.0.1", "localhost", StringComparison.Ordinal);

        var error = await Assert.ThrowsAsync<NavigationException>(() => chromium.OpenAsync(byName));

        Assert.Contains("ERR_NAME_NOT_RESOLVED", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Zones_are_shown_only_while_the_page_has_the_right_token()
    {
        await api.CallAsync(OK, "PUT zones/confidential", ZoneText.Apex);
        await using var tab = await chromium.OpenAsync(api.Url);
        await tab.ShowsAsync("main", "Give the API token");
        Assert.DoesNotContain(tab.Requests, url => url.Contains("/v1/", StringComparison.Ordinal));

        await tab.GiveAsync("wrong");
        await tab.ShowsAsync("#alert", "The node refused this token.");
        Assert.DoesNotContain("confidential", await tab.ReadAsync<string>(Everything), StringComparison.Ordinal);

        await tab.GiveAsync(api.Token);
        await tab.ShowsAsync("#zone-list", "confidential.");
        await tab.Page.ReloadAsync();
        await tab.ShowsAsync("#zone-list", "confidential.");
        Assert.Equal("", await tab.ReadAsync<string>("Object.keys(localStorage) + document.cookie"));

        await tab.Page.ClickAsync("#forget");
        await tab.ShowsAsync("main", "Give the API token");
        Assert.DoesNotMatch($"confidential|{api.Token}", await tab.ReadAsync<string>(Everything));
        Assert.All(tab.Requests, url => Assert.DoesNotContain(api.Token, url, StringComparison.Ordinal));
        Assert.Empty(tab.Faults);
    }

    [Fact]
    public async Task Hostile_names_authors_and_records_stay_text()
    {
        const string Origin = "<img/src=x/onerror=hit=1>?#%.", Owner = "<svg/onload=hit=2>";
        const string Author = "<iframe src=/author></iframe>", Text = "</li><script>hit=3</script><img src=/txt>&amp;";
        var route = $"zones/{Uri.EscapeDataString(Origin)}";
        await api.CallAsync(OK, $"PUT {route}", ZoneText.Apex);
        var change = JsonSerializer.Serialize(new { add = new[] { $"{Owner} TXT \"{Text}\"" } });
        await api.CallAsync(OK, $"POST {route}/changes", change, $"Epsilon-Author: {Author}");
        await using var tab = await chromium.OpenAsync(api.Url);

        await tab.GiveAsync(api.Token);
        await SelectAsync(tab, "<img", Origin);

        await tab.ShowsAsync("#versions", $"change by {Author}");
        await tab.ShowsAsync("#change", $"+ {Owner}.{Origin} 3600 IN TXT \"{Text}\"");
        await tab.ShowsAsync("#timeline", "KSK ", "ZSK ", "next: publish a successor, in 90 days", "valid until");
        await tab.ShowsAsync("#serials tbody", " 2 current");
        await tab.ShowsAsync("#members", "signer", "up");
        Assert.Equal(0, await tab.ReadAsync<int>("document.querySelectorAll('main :is(img, script, iframe)').length"));
        Assert.Equal("undefined", await tab.ReadAsync<string>("typeof hit"));
        var own = $@"^{api.Url}/(|[a-z-]+\.(js|css|svg)|v1/status|v1/zones.*)$";
        Assert.All(tab.Requests, url => Assert.Matches(own, url));
        Assert.Empty(tab.Faults);

        // Even a mistake in the page could not make markup of them.
        var mistake = await Assert.ThrowsAnyAsync<PuppeteerException>(
            () => tab.ReadAsync<string>("document.body.innerHTML = '<b>'"));
        Assert.Contains("TrustedHTML", mistake.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_plots_rise_under_queries()
    {
        await api.CallAsync(OK, "PUT zones/busy", ZoneText.Apex);
        await using var tab = await chromium.OpenAsync(api.Url);
        await tab.GiveAsync(api.Token);
        await tab.ShowsAsync("#queries strong", "0");
        Assert.Equal(0, await RiseAsync(tab, "#queries"));

        await tab.UntilAsync("both plots to rise", async () =>
        {
            Client.AskAtOnce(api.Server.Endpoint, Enumerable.Range(0, 10).Select(_ => $"{Guid.NewGuid()}.busy. A +do"));
            return await RateAsync(tab, "#queries") >= 5 && await RateAsync(tab, "#signing") >= 5
                && await RiseAsync(tab, "#queries") > 20 && await RiseAsync(tab, "#signing") > 20;
        });
    }

    [Fact]
    public async Task Rates_do_not_jump_when_an_edge_joins_or_restarts()
    {
        await using var tab = await chromium.OpenAsync(api.Url);

        var rates = await tab.ReadAsync<double[]>("""
            import('./rates.js').then(({ Rates }) => {
              const rates = new Rates();
              rates.add(0, [['a', 1000], ['b', undefined]]);
              rates.add(2000, [['a', 1020], ['b', 900000]]);
              rates.add(4000, [['a', 1040], ['b', 900010]]);
              rates.add(6000, [['a', 1060], ['b', 3]]);
              rates.add(8000, [['b', 17]]);
              return rates.points.map(([, rate]) => rate);
            })
            """);

        Assert.Equal([10, 15, 10, 7], rates);
    }

    [Fact]
    public async Task Among_thousands_of_zones_few_are_asked_about_and_faults_are_marked()
    {
        static string Zone(string origin, string more = "") => $$"""
            {"origin": "{{origin}}", "serial": 5, "version": 9, "signing": "nsec", "standby": "none",
             "names": 3{{more}}}
            """;
        const string Edges = """
            , "edges": [
              {"name": "same", "core": "c", "serial": 5}, {"name": "ahead", "core": "c", "serial": 6},
              {"name": "wrapped", "core": "c", "serial": 4294967295}, {"name": "new", "core": "c"},
              {"name": "<b>picky</b>", "core": "c", "serial": 4, "rejection": "<i>No SOA.</i>"}]
            """;
        var zones = Enumerable.Range(0, 5000).Select(number => Zone($"z{number}."))
            .Append(Zone("late.", """, "firstExpiry": "2020-01-01T00:00:00Z" """));
        await using var tab = await chromium.OpenAsync(api.Url, path => path.Split('/') switch
        {
            ["zones"] => $$"""{"zones": [{{string.Join(',', zones)}}]}""",
            ["zones", var origin] => Zone(origin, Edges),
            ["zones", ..] => """{"keys": [], "versions": []}""",
            _ => null,
        });

        await tab.GiveAsync(api.Token);

        await tab.ShowsAsync("#zones", "5,001 zones", "late. expired", "z3. rejected", "And 4,951 more");
        await SelectAsync(tab, "z4999", "z4999.");
        await tab.ShowsAsync(
            "#serials",
            "same 5 current",
            "ahead 6 current",
            "wrapped 4294967295 behind",
            "new – no version yet",
            "<b>picky</b> <i>No SOA.</i> 4 rejected a version");
        var rounds = tab.Requests.Count(url => url.EndsWith("/v1/status", StringComparison.Ordinal));
        Assert.InRange(tab.Requests.Count(url => url.Contains("/v1/zones", StringComparison.Ordinal)), 8, 12 * rounds);
        await tab.Page.SetViewportAsync(new ViewPortOptions { Width = 360, Height = 740 });
        Assert.InRange(await tab.ReadAsync<int>("document.documentElement.scrollWidth"), 1, 360);
    }

    [Fact]
    [Trait("Form", "Full")]
    public async Task The_page_says_when_the_node_is_away_and_closes_when_its_token_changes()
    {
        using var site = new Site();
        var http = $"{Loopback.FreeEndpoint()}";
        Server Serve(string token)
        {
            site.Environment["EPSILON_TOKEN"] = token;
            return site.Serve(site.Zone("kept.", ""), "--http", http);
        }

        var server = Serve("first");
        await using var tab = await chromium.OpenAsync($"http://{http}");
        await tab.GiveAsync("first");
        await tab.ShowsAsync("#facts", "kept.", "white-lies");

        server.Stop();
        await tab.ShowsAsync("#alert", "The node does not answer.", "What is shown is from");
        server = Serve("first");
        await tab.UntilAsync("the alert to go", async () => await tab.TextAsync("#alert") == "");
        await tab.ShowsAsync("#facts", "kept.", "white-lies");

        server.Stop();
        Serve("second");
        await tab.ShowsAsync("#alert", "The node refused this token.");
        Assert.DoesNotContain("kept.", await tab.ReadAsync<string>(Everything), StringComparison.Ordinal);
    }

    private static async Task SelectAsync(Tab tab, string filter, string origin)
    {
        await tab.ShowsAsync("#zone-list", "serial");
        await tab.Page.TypeAsync("#filter", filter);
        Assert.Equal(origin, await tab.TextAsync("#zone-list .name"));
        await tab.ReadAsync<object>("document.querySelector('#zone-list button').click()");
        await tab.ShowsAsync("#facts", origin, "Serial");
    }

    private static async Task<double> RateAsync(Tab tab, string plot) =>
        double.TryParse(await tab.TextAsync($"{plot} strong"), CultureInfo.InvariantCulture, out var rate) ? rate : 0;

    /// <summary>From the line's lowest point to its highest, where the plot is 100 high.</summary>
    private static Task<double> RiseAsync(Tab tab, string plot) =>
        tab.ReadAsync<double>($"document.querySelector('{plot} .line:last-child').getBBox().height");
}
