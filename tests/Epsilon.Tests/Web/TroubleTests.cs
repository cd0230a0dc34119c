using Epsilon.Tests.Cluster;
using PuppeteerSharp;

namespace Epsilon.Tests.Web;

/// <summary>The status page of real servers in real trouble.</summary>
public sealed class TroubleTests(TroubledRegistry registry, Chromium chromium)
    : IClassFixture<TroubledRegistry>, IClassFixture<Chromium>
{
    private const string Names = "#zone-list .name";

    [Fact]
    public async Task Each_kind_of_trouble_is_at_the_top_with_its_reason_and_the_filter_finds_it()
    {
        await using var tab = await OpenAsync();

        await tab.ShowsAsync(
            "#summary.bad", "60 of 73 zones are ok", "11 zones failed", "2 zones with a warning", "1 edge without");
        var rows = (await tab.TextAsync("#zone-list li")).Split('\n');
        string[] expected =
        [
            "^nameless failed The file was not loaded. nameless",
            "^z-bad-file. failed It is not in service. Its file .*192.0.2.256",
            "^z-expired. failed It has expired",
            .. TroubledRegistry.Bogus.Select(zone => $"^{zone} failed presigned .* expires in .* bogus answer to www"),
            "^z-never-came. failed It is not in service. Could not refresh",
            "^z-failing. warning .* Could not refresh",
            "^z-rejected. warning .* The edge .* rejected a version",
            "^a1. ok off · 2 names$",
        ];
        Assert.All(expected.Zip(rows), row => Assert.Matches(row.First, row.Second));
        Assert.Equal(51, rows.Length);
        Assert.Equal(Rcode.ServFail, registry.Core.Ask("z-bad-file. SOA").Rcode);

        // The worst zone is opened, though it is not in service.
        await tab.ShowsAsync("#facts", "z-bad-file. failed", "192.0.2.256");
        await tab.ClickAsync("#more-zones");
        await tab.ShowsAsync("#zone-list", "xn--bcher-kva. bücher. ok");
        await tab.ClickAsync("[data-filter=warning]");
        await tab.ShowsOnlyAsync(Names, "z-failing.\nz-rejected.");
        await tab.TypeAsync("#filter", "bogus");
        await tab.ShowsOnlyAsync(Names, string.Join('\n', TroubledRegistry.Bogus));
        await tab.TypeAsync("#filter", "failed refresh never");
        await tab.ShowsOnlyAsync(Names, "z-never-came.");
        await tab.ShowsAsync("#zone-count", "1 of 73 zones");
    }

    [Fact]
    public async Task An_edge_that_lost_its_link_is_marked_and_a_rollover_says_that_it_waits_for_it()
    {
        var edge = $"{registry.Vanished.Endpoint}";
        Assert.True(registry.Call("PUT zones/rolling.", ZoneText.Apex).IsOk);
        await using var tab = await OpenAsync("#zone=rolling.");
        await tab.ShowsAsync("#edges li:first-child", $"{edge} no link last seen", "epsilon edge forget");
        await tab.ShowsAsync("#serials", $"{edge} last seen", "no link");

        Assert.True(registry.Call("POST zones/rolling./rollovers").IsOk);
        await tab.ShowsAsync("#rollover", "ZSK", "wait for the edge", edge);

        Assert.True(registry.Call("DELETE zones/rolling.?force=true").IsOk);
        await tab.ShowsAsync("#zone", "There is no zone rolling.", "was removed at");
        await tab.ShowsAsync("#zone-list", "removed", "epsilon zone undo-remove rolling.");
        Assert.DoesNotContain("ZSK", await tab.TextAsync("#zone"), StringComparison.Ordinal);

        // The other tests count the rows of the list.
        Assert.True(registry.Call("DELETE zones/rolling.?purge=true").IsOk);
    }

    [Fact]
    public async Task Enter_opens_the_match_of_a_Unicode_name_and_the_URL_keeps_it()
    {
        await using var tab = await OpenAsync();
        await tab.ShowsAsync("#facts", "z-bad-file.");

        await tab.TypeAsync("#filter", "BÜCHER\n");

        await tab.ShowsAsync("#facts", "xn--bcher-kva.", "white-lies");
        Assert.Equal("#zone=xn--bcher-kva.", await tab.ReadAsync<string>("location.hash"));
        Assert.Equal("zone", await tab.ReadAsync<string>("document.activeElement.id"));
        await tab.Page.ReloadAsync();
        await tab.ShowsAsync("#facts", "xn--bcher-kva.", "white-lies");
        await tab.TypeAsync("#filter", "a5\n");
        await tab.ShowsAsync("#zone-list [aria-current=true]", "a5.");
        await tab.ReadAsync<object>("history.back()");
        await tab.ShowsAsync("#facts", "xn--bcher-kva.");
        await tab.ReadAsync<string>("location.hash = 'zone=Missing'");
        await tab.ShowsAsync("#facts", "There is no zone missing.");
    }

    [Fact]
    public async Task A_rejected_version_is_readable_on_a_phone()
    {
        await using var tab = await OpenAsync("#zone=z-rejected.");
        await tab.Page.SetViewportAsync(new ViewPortOptions { Width = 375, Height = 740 });

        await tab.ShowsAsync("#serials", "1 rejected a version", "2 current", ".log");

        Assert.InRange(await tab.ReadAsync<int>("document.documentElement.scrollWidth"), 1, 375);
        Assert.All(
            await tab.ReadAsync<int[]>(
                "[...document.querySelectorAll('.finding, #serials td:first-child')].map(node => node.offsetWidth)"),
            width => Assert.InRange(width, 280, 375));
    }

    private Task<Tab> OpenAsync(string fragment = "") =>
        chromium.OpenAsync($"{registry.Url}/{fragment}", TestCluster.Token);
}
