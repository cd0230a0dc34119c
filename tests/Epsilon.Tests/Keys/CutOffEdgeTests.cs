using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Keys;

public sealed class CutOffEdgeTests
{
    private const string Origin = "example.";

    [Fact]
    public void A_zsk_rollover_waits_for_an_edge_that_is_cut_off_and_not_for_one_that_has_signed_off()
    {
        using var cluster = new TestCluster(new ClusterPlan("cut-off-edge")
        {
            HasToken = false,
            Settings = "epsilon { signing = nsec, signatures.dnskey-ttl = 1s, keys.propagation = 1s }",
        });
        var (near, far) = (cluster.Edges[0], cluster.Edges[1]);
        string Run(string words) => cluster.Run(cluster.Cores.First(core => core.IsRunning), words).Succeeded();
        int Removed() => Run($"key list {Origin}").Split("removed").Length - 1;
        cluster.Cores[0]
            .Call($"PUT /v1/zones/{Origin}", "$TTL 1\n@ SOA ns.other. h.other. 1 1 1 604800 1\n@ NS ns.other.\n");
        cluster.WaitForSerial(Origin, 1);

        far.Send(Signal.Stop);
        Run($"key roll {Origin}");
        bool IsAwaited() =>
            Run($"key list {Origin}") is var keys && keys.Contains($"{far.Dns}") && !keys.Contains($"{near.Dns}");
        cluster.Transcript.WaitUntil("the edge is named", IsAwaited);
        cluster.HostOf(Origin).Kill();
        cluster.Transcript.WaitUntil("the next actor names it", IsAwaited);
        Assert.Equal(0, Removed());
        far.Send(Signal.Continue);
        cluster.Transcript.WaitUntil("the rollover ends", () => Removed() == 1);
        new Unbound(cluster.Site, far.Dns, cluster.Ds(Origin)).Validates($"missing.{Origin} A", Rcode.NXDomain);

        near.Stop();
        far.Kill();
        Run($"key roll {Origin}");
        cluster.Transcript.WaitUntil("only the edge that was killed is named", IsAwaited);
        var name = Run("edge list").Split('\n').Single(line => line.Contains($"{far.Dns}")).Split("  ")[0];
        cluster.Site.Run(
            "edge", "forget", name, "--server", $"http://{cluster.Cores.First(core => core.IsRunning).Http}")
            .Succeeded();
        cluster.Transcript.WaitUntil("the second rollover ends", () => Removed() == 2);
    }
}
