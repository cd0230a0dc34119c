using System.Net;
using System.Text.Json.Nodes;
using Epsilon.Tests.Cluster;
using Epsilon.Tests.Web;

namespace Epsilon.Tests.Monitoring;

/// <summary>A core node with an edge of its own, and another edge that follows it.</summary>
public sealed class CanaryTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    private readonly Site _site = new();
    private readonly IPEndPoint _coreHttp = Loopback.FreeEndpoint(), _edgeHttp = Loopback.FreeEndpoint();
    private readonly IPEndPoint _link = Loopback.FreeEndpoint();

    [Fact]
    public async Task An_edge_made_to_serve_a_bad_signature_raises_the_alarm_until_the_zone_is_mended()
    {
        var zone = _site.Zone("p.", "www A 192.0.2.1");
        _site.Run("sign", zone, "--signing", "nsec3", "--output", "good.zone", "--data", "signer").Succeeded();
        var good = File.ReadAllText(_site.PathOf("good.zone"));
        _site.Write("bad.zone", good.Replace("192.0.2.1", "192.0.2.66", StringComparison.Ordinal));
        var core = ServeCore("p.=bad.zone", _site.Zone("a.", "plain NS ns.other."), "--verify", "structure");
        var edge = ServeEdge();

        Scraped.Until(() => States("p.") == "bogus bogus" && States("a.") == "valid valid");

        Assert.All([new Scraped(_coreHttp), new Scraped(_edgeHttp)], scraped =>
        {
            Assert.Equal((1, 0), (scraped["canary_bogus_zones{zone=p.}"], scraped["canary_bogus_zones{zone=a.}"]));
            Assert.Equal(0, scraped["canary_unanswered_zones{zone=p.}"]);
            Assert.True(scraped["canary_rounds_total{result=bogus}"] > 0);
            Assert.Equal(0, scraped.Series.Where(one => one.Key.Contains("queries_total")).Sum(one => one.Value));
        });
        var canary = JsonNode.Parse(_site.Run("zone", "status", "p.", "--json").Succeeded())!["edges"]![0]!["canary"]!;
        var finding = $"www.p. A: {canary["reason"]}";
        Assert.Equal("www.p. A", $"{canary["question"]}");
        Assert.Contains("signature", $"{canary["reason"]}", StringComparison.Ordinal);
        Assert.Equal(2, _site.Run("zone", "status", "p.").Succeeded().Split('\n')
            .Count(line => line.Contains("canary  bogus since") && line.EndsWith(finding, StringComparison.Ordinal)));
        Assert.All(Described("/v1/status", "/v1/status")["edges"]!.AsArray(), one =>
            Assert.Equal("""{"count":1,"zones":["p."]}""", one!["alarms"]!.ToJsonString()));
        Described("/v1/zones/{origin}", "/v1/zones/p.");

        await using (var tab = await chromium.OpenAsync($"http://{_coreHttp}"))
        {
            await tab.GiveAsync(TestCluster.Token);
            await tab.ShowsAsync("#edges", "1 alarm");
            await tab.ShowsAsync("#zone-list li:first-child", "p. failed", "bogus answer");
            await tab.ShowsAsync("#serials", "current bogus", finding);
        }

        _site.Run("zone", "load", "p.=good.zone", "--force").Succeeded();
        Scraped.Until(() => States("p.") == "valid valid");
        Assert.Equal(0, new Scraped(_edgeHttp)["canary_bogus_zones{zone=p.}"]);
        Assert.All([core, edge], server =>
        {
            Scraped.Until(() => server.Log.Contains("alarm for p. has ended", StringComparison.Ordinal));
            var lines = server.Log.Split('\n').Where(line => line.Contains("canary")).ToList();
            Assert.Equal(2, lines.Count);
            Assert.EndsWith(finding, lines[0], StringComparison.Ordinal);
        });

        core.Stop();
        edge.Process.WaitFor("The canary keeps getting no answer in a.");
        var alone = new Scraped(_edgeHttp);
        Assert.Equal((1, 0), (alone["canary_unanswered_zones{zone=a.}"], alone["canary_bogus_zones{zone=a.}"]));
        Assert.Equal((0, 0), (alone["canary_unanswered_zones{zone=p.}"], alone["unanswered_denials_total{zone=a.}"]));
    }

    [Fact]
    [Trait("Form", "Full")]
    public void The_alarm_for_a_core_that_was_away_ends_when_it_is_back_and_the_core_is_told_all_again()
    {
        var core = ServeCore(_site.Zone("a.", ""));
        var edge = ServeEdge();
        _site.Run("zone", "load", _site.Zone("n.", ""), "--signing", "nsec").Succeeded();
        Scraped.Until(() => States("a.") == "valid valid" && States("n.") == "valid valid");

        core.Stop();
        edge.Process.WaitFor("The canary keeps getting no answer in a.");
        ServeCore();

        edge.Process.WaitFor("The canary's alarm for a. has ended.");
        Scraped.Until(() => States("a.") == "valid valid" && States("n.") == "valid valid");
    }

    public void Dispose() => _site.Dispose();

    private Server ServeCore(params string[] arguments)
    {
        _site.Environment["EPSILON_TOKEN"] = TestCluster.Token;
        _site.Environment["EPSILON_SERVER"] = $"http://{_coreHttp}";
        return _site.Serve([.. arguments, "--canary", "200ms", "--link", $"{_link}", "--http", $"{_coreHttp}"]);
    }

    private Server ServeEdge() => _site.Serve(
        "--role", "edge", "--core", $"{_link}", "--certs", "epsilon-data/certs/edge", "--data", "edge",
        "--canary", "200ms", "--http", $"{_edgeHttp}");

    private HttpAnswer Get(string path) => new HttpCall($"GET {path}").SendTo(_coreHttp);

    private string States(string origin) => string.Join(
        ' ', Get($"/v1/zones/{origin}").Json["edges"]!.AsArray().Select(edge => $"{edge!["canary"]?["state"]}"));

    /// <summary>Asserts that the answer fits openapi.json.</summary>
    private JsonNode Described(string route, string path)
    {
        var (description, answer) = (new ApiDescription(Get("/openapi.json").Text), Get(path));
        var promised = description.Operation("GET", route)["responses"]!["200"];
        description.Admits(promised, "application/json", answer.Text, path);
        return answer.Json;
    }
}
