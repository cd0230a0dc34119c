using System.Net;

namespace Epsilon.Tests.Cluster;

[Collection(nameof(SharedCluster))]
public sealed class AccessTests(SharedCluster.Fixture shared)
{
    private const string Origin = SharedCluster.Fixture.Origin;

    private readonly TestCluster _cluster = shared.Whole();

    private Site Site => _cluster.Site;

    [Fact]
    public void A_wrong_token_gets_nothing_from_any_node()
    {
        var before = _cluster.Status(Origin);
        HttpCall[] calls =
        [
            new("GET /v1/zones"), new($"GET /v1/zones/{Origin}"), new($"GET /v1/zones/{Origin}/export"),
            new($"PUT /v1/zones/{Origin}", ZoneText.Apex), new($"DELETE /v1/zones/{Origin}"),
            new($"POST /v1/zones/{Origin}/changes", """{"add": ["intruder TXT here"]}"""),
        ];

        var answers = _cluster.Cores.SelectMany(core =>
            calls.Select(call => (call with { Token = TestCluster.Token + "x" }).SendTo(core.Http)));

        Assert.All(answers, answer => Assert.Equal(HttpStatusCode.Unauthorized, answer.Status));
        Assert.Equal((long)before["version"]!, (long)_cluster.Status(Origin)["version"]!);
    }

    [Fact]
    public void Remoting_answers_only_a_core_certificate_of_its_own_authority()
    {
        var remoting = _cluster.Cores[0].Remoting;

        Assert.True(Caller("certs/core").IsGreetedBy(remoting));
        Assert.False(Caller("certs/edge").IsGreetedBy(remoting));
        Assert.False(Caller(Foreign("core")).IsGreetedBy(remoting));
        Assert.False(new Caller(null).IsGreetedBy(remoting));
    }

    [Fact]
    public async Task The_link_answers_only_its_own_authority_and_is_no_way_to_the_api()
    {
        const string Sign = "/epsilon.link.v1.Link/Sign";
        var (link, edge) = (_cluster.Cores[0].Link, Caller("certs/edge"));

        Assert.Equal(HttpStatusCode.OK, await edge.PostAsync(link, Sign));
        Assert.Equal(HttpStatusCode.NotFound, await edge.PostAsync(link, $"/v1/zones/{Origin}/changes"));
        Assert.Null(await Caller(Foreign("edge")).PostAsync(link, Sign));
        Assert.Null(await Caller(Foreign("core")).PostAsync(link, Sign));
        Assert.Null(await new Caller(null).PostAsync(link, Sign));
    }

    [Fact]
    public void An_edge_certificate_cannot_start_a_core_node() =>
        Site.StartServing(["--data", "upstart", .. _cluster.CoreArguments("certs/edge")]).WaitForExit()
            .IsRefused("is not that of a core node");

    [Fact]
    public void An_edge_of_another_authority_gets_no_zone()
    {
        var edge = new EdgeNode(Site, _cluster.Transcript, "stranger");
        edge.Arguments.AddRange(_cluster.EdgeArguments(Foreign("edge")));

        edge.Start();
        _cluster.Transcript.WaitUntil("each core node has refused", () =>
            _cluster.Cores.All(core => edge.Process.Stderr.Contains($"{core.Link} cannot be followed")));

        Assert.Null(edge.Serial(Origin));
        Assert.False(edge.IsReady);
        edge.Stop();
    }

    [Fact]
    public void A_core_node_of_another_authority_cannot_join()
    {
        var core = new CoreNode(Site, _cluster.Transcript, "outsider", IPAddress.Loopback);
        core.Arguments.AddRange(_cluster.CoreArguments(Foreign("core")));

        core.Start();
        _cluster.Transcript.WaitUntil("each core node has refused", () =>
            _cluster.Cores.All(other => core.Process.Stderr.Contains($"{other.Remoting} cannot be reached: It hung")));

        Assert.False(core.IsReady);
        core.Kill();
    }

    private Caller Caller(string certs) => new(Site.PathOf(certs));

    /// <summary>A folder of another authority. It trusts the cluster's too, so any refusal is the cluster's.</summary>
    private string Foreign(string kind)
    {
        var folder = Path.GetRandomFileName();
        Site.Run("certs", folder).Succeeded();
        var ours = File.ReadAllText(Site.PathOf("certs/ca.crt"));
        File.AppendAllText(Site.PathOf($"{folder}/{kind}/ca.crt"), $"\n{ours}");
        return $"{folder}/{kind}";
    }
}
