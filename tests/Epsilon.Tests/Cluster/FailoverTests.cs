using System.Net;

namespace Epsilon.Tests.Cluster;

[Collection(nameof(SharedCluster))]
public sealed class FailoverTests(SharedCluster.Fixture shared)
{
    private const string Origin = SharedCluster.Fixture.Origin;

    /// <summary>A change that got a 503 may yet be applied. This one cannot be.</summary>
    private const string Unwritable = """{"add": ["outage TXT never"], "expectedSerial": 0}""";

    private readonly TestCluster _cluster = shared.Whole();

    [Fact]
    public void Killing_the_node_with_the_zone_loses_no_change_and_no_denial()
    {
        using var traffic = new Traffic(_cluster, Origin);
        var host = _cluster.HostOf(Origin);

        host.Kill();
        traffic.WaitForWrites();

        Assert.NotSame(host, _cluster.HostOf(Origin));
        Assert.Contains(_cluster.Cores, core => core.Process.Stderr.Contains("SBR took decision"));
        var report = traffic.Finish();
        Assert.Equal(report.Asked, report.Denied);
        new Unbound(_cluster.Site, _cluster.Edges[0].Dns, _cluster.Ds(Origin))
            .Validates($"missing.{Origin} A", Rcode.NXDomain);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_graceful_restart_loses_no_change_and_no_denial()
    {
        using var traffic = new Traffic(_cluster, Origin);

        _cluster.HostOf(Origin).Stop();
        _cluster.MakeWhole();
        traffic.WaitForWrites();

        var report = traffic.Finish();
        Assert.Equal(report.Asked, report.Denied);
    }

    [Fact]
    public void Without_the_database_writes_fail_clearly_and_queries_go_on_until_it_is_back()
    {
        using var traffic = new Traffic(_cluster, Origin);

        _cluster.Database.Stop();
        var answers = _cluster.Cores.Select(core => core.Call("PUT /v1/zones/outage.example.", ZoneText.Apex))
            .Concat(_cluster.Cores.Select(core => core.Call($"POST /v1/zones/{Origin}/changes", Unwritable)))
            .ToList();
        var denial = _cluster.Edges[0].Ask($"during-the-outage.{Origin} A +do");
        _cluster.Database.Start();
        traffic.WaitForWrites();

        Assert.Equal(Rcode.NXDomain, denial.Rcode);
        Assert.All(answers, answer => Assert.Equal(HttpStatusCode.ServiceUnavailable, answer.Status));
        Assert.All(answers, answer => answer.Text.Says("database"));
        var report = traffic.Finish();
        Assert.Equal(report.Asked, report.Denied);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void With_the_whole_core_down_an_edge_restarts_and_serves_what_it_stored()
    {
        var (edge, ds) = (_cluster.Edges[0], _cluster.Ds(Origin));
        _cluster.WaitForSerial(Origin, Add("stored TXT before"));

        foreach (var node in _cluster.Nodes)
            node.Kill();
        edge.Start();
        edge.WaitUntilReady();

        new Unbound(_cluster.Site, edge.Dns, ds).Validates($"stored.{Origin} TXT")
            .HasAnswer($"stored.{Origin} TXT before");
        _cluster.MakeWhole();
        _cluster.WaitForSerial(Origin, Add("later TXT after"));
        new Unbound(_cluster.Site, edge.Dns, ds).Validates($"gone.{Origin} A", Rcode.NXDomain);
    }

    private uint Add(string record) =>
        (uint)_cluster.Cores[0].Call($"POST /v1/zones/{Origin}/changes", $$"""{"add": ["{{record}}"]}""")
            .Json["serial"]!;
}
