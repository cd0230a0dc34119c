using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Upgrading;

[Trait("Form", "Full")]
public sealed class RollingUpgradeTests
{
    private const string Origin = "example.";

    [ReleaseFact]
    public void A_cluster_of_the_release_is_upgraded_node_by_node_under_changes_and_queries()
    {
        using var cluster = new TestCluster(new ClusterPlan("upgrade")
        {
            HasToken = false,
            StartsNodes = false,
            Settings = "epsilon.denials.deadline = 25s",
        });
        foreach (var node in cluster.Nodes)
            node.Program = Release.Program;

        // Nodes of the release that join at once can start two shard coordinators, and then take no zone.
        cluster.Cores[0].Start();
        cluster.Cores[0].WaitUntilReady();
        cluster.MakeWhole();
        cluster.Load(Origin);
        var ds = cluster.Ds(Origin);

        // From here on one edge is new and the other old, so each meets an old, a mixed and a new core.
        Upgrade(cluster, cluster.Edges[0]);
        LoadAndValidate(cluster, "before.");
        using (var traffic = new Traffic(cluster, Origin))
        {
            foreach (var core in cluster.Cores)
            {
                Upgrade(cluster, core);
                traffic.WaitForWrites();
                traffic.WaitForDenials(20);
                Validate(cluster, ds);
                if (core != cluster.Cores[0])
                    continue;
                cluster.Run(core, $"policy set {Origin} max-shrink=5").IsRefused("Upgrade every core node");
                cluster.Run(core, "token create staff --role read").IsRefused("Upgrade every core node");
                core.Call($"PUT /v1/zones/{Origin}?hold=true", ZoneText.Apex).Text.Says("Upgrade every core node");
            }

            var report = traffic.Finish();
            Assert.Equal(report.Asked, report.Denied);
        }

        LoadAndValidate(cluster, "after.");
        cluster.Run(cluster.Cores[0], $"policy set {Origin} standby=nsec3 allow-transfer=127.0.0.1/32").Succeeded();
        cluster.Transcript.WaitUntil("the old edge is named", () =>
            $"{cluster.Status(Origin)}".Contains("release without policies")
                && (string?)cluster.Status(Origin)["standby"] == "nsec3");
        var both = cluster.Run(cluster.Cores[0], $"policy set {Origin} standby=existing,nsec3");
        Assert.Contains("only one standby at a time", both.Stderr);
        Upgrade(cluster, cluster.Edges[1]);

        var content = Content(cluster);
        foreach (var node in cluster.Nodes)
            node.Kill();
        cluster.MakeWhole();
        Assert.Equal(content, Content(cluster));
        Validate(cluster, ds);
    }

    private static void Upgrade(TestCluster cluster, Node node)
    {
        node.Stop();
        node.Program = Site.Program;
        cluster.MakeWhole();
    }

    private static string Content(TestCluster cluster) =>
        ZoneContent.At(cluster.Cores[0], Origin, TimeSpan.FromMinutes(1))!.Text;

    /// <summary>A new zone reaches the edges as a snapshot, where changes come as a stream.</summary>
    private static void LoadAndValidate(TestCluster cluster, string origin)
    {
        cluster.Load(origin);
        Validate(cluster, cluster.Ds(origin));
    }

    private static void Validate(TestCluster cluster, ResourceRecord ds)
    {
        foreach (var edge in cluster.Edges)
        {
            var unbound = new Unbound(cluster.Site, edge.Dns, ds);
            unbound.Validates($"{ds.Owner} SOA");
            unbound.Validates($"{Guid.NewGuid():n}.{ds.Owner} A", Rcode.NXDomain);
        }
    }
}
