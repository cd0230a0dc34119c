using System.Text.RegularExpressions;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Transfers;

public sealed class PacedPassTests
{
    private const string Origin = "paced.";

    /// <summary>The build has twice as many records as IXFR reaches back over, and the rollover four times.</summary>
    [Fact]
    [Trait("Form", "Full")]
    public void Knot_follows_a_build_a_failover_and_a_rollover_by_ixfr_and_gets_only_the_nsec3_zone()
    {
        using var site = new Site();
        var knot = new KnotServer(site, new SharedKey("knot")) { VerifiesDigest = true };
        var front = Loopback.FreeEndpoint();
        using var cluster = new TestCluster(new ClusterPlan("paced")
        {
            Edges = 0,
            HasToken = false,
            Settings = "epsilon { keys.propagation = 1s, signatures.dnskey-ttl = 1s, denials.deadline = 25s }",
        });
        var edge = cluster.AddEdge();
        edge.Arguments.AddRange([
            "--tsig-file", site.Write("edge.keys", knot.Key.Text), "--allow-transfer", "knot",
            "--notify", knot.AsPeer, "--listen", $"{front}",
        ]);
        cluster.MakeWhole();
        cluster.Run(cluster.Cores[0], $"policy set {Origin} standby=nsec3-opt-out zonemd=on").Succeeded();
        var zone = LiveZone.Text(more: "$GENERATE 1-6000 d$ NS ns.other.");
        Assert.True(cluster.Cores[0].Call($"PUT /v1/zones/{Origin}", zone).IsOk);
        cluster.WaitForSerial(Origin, 1);
        knot.Start(front, [], [Origin]);
        void WaitForKnot() => cluster.Transcript.WaitUntil(
            "Knot is level", () => Clients.Serial(knot.Endpoint, Origin) == (uint?)cluster.Status(Origin)["serial"]);
        WaitForKnot();

        var host = cluster.HostOf(Origin);
        cluster.Run(host, $"policy set {Origin} standby=existing,nsec3-opt-out").Succeeded();
        cluster.Transcript.WaitUntil("the build has begun", () => edge.Serial(Origin) > 1);
        host.Kill();
        cluster.MakeWhole();
        cluster.Transcript.WaitUntil("the standby is built", () => cluster.Status(Origin)["pass"] is null);
        cluster.Run(cluster.Cores[0], $"key roll {Origin}").Succeeded();
        cluster.Transcript.WaitUntil("the old ZSK is gone", () =>
            cluster.Cores[0].Call($"GET /v1/zones/{Origin}/keys").Json["keys"]!.AsArray()
                .Any(key => (string?)key!["state"] == "removed"));
        WaitForKnot();

        Assert.Equal(1, Regex.Count(edge.Process.Stderr, "went whole"));
        var records = Clients.Transfer(knot.Endpoint, Origin, knot.Key);
        Assert.DoesNotContain(records, record => record.Contains(" NSEC "));
        Assert.Equal(records.Order(), Clients.Transfer(edge.Dns, Origin, knot.Key).Order());
        new Unbound(site, knot.Endpoint, cluster.Ds(Origin)).FindsInsecure($"d6000.{Origin} DS");
        new Unbound(site, edge.Dns, cluster.Ds(Origin)).Validates($"d6000.{Origin} DS");
    }
}
