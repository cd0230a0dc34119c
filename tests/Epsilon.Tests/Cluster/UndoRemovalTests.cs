namespace Epsilon.Tests.Cluster;

[Collection(nameof(SharedCluster))]
public sealed class UndoRemovalTests(SharedCluster.Fixture shared)
{
    private const string Origin = "undone.";

    private readonly TestCluster _cluster = shared.Whole();

    [Fact]
    [Trait("Form", "Full")]
    public void Another_node_undoes_a_removal_and_an_edge_that_missed_both_follows()
    {
        var edge = _cluster.Edges[0];
        Assert.True(_cluster.Cores[0].Call($"PATCH /v1/zones/{Origin}/policy", """{"zonemd": "on"}""").IsOk);
        _cluster.Load(Origin, "www A 192.0.2.1");
        var (ds, host) = (_cluster.Ds(Origin), _cluster.HostOf(Origin));
        var other = _cluster.Cores.First(core => core != host);

        _cluster.Run(other, $"zone remove {Origin}").Succeeded().Says("undo-remove");
        _cluster.Transcript.WaitUntil("the edge has dropped it", () => edge.Ask($"{Origin} SOA").Answer.Count == 0);
        host.Kill();
        _cluster.Transcript.WaitUntil("it is undone", () => other.Call($"POST /v1/zones/{Origin}/undo-remove").IsOk);
        _cluster.WaitForSerial(Origin, 2);

        edge.Kill();
        _cluster.Run(other, $"zone remove {Origin}").Succeeded();
        _cluster.Run(other, $"zone undo-remove {Origin}").Succeeded();
        _cluster.Run(other, $"zone change {Origin} --add new\tA\t192.0.2.2").Succeeded();
        _cluster.MakeWhole();
        _cluster.WaitForSerial(Origin, 4);

        var unbound = new Unbound(_cluster.Site, edge.Dns, ds);
        Assert.All("www A,new A".Split(','), question => unbound.Validates(question.Replace(" ", $".{Origin} ")));
        unbound.Validates($"{Origin} ZONEMD");
        Assert.True(other.Call($"DELETE /v1/zones/{Origin}?purge=true").IsOk);
    }
}
