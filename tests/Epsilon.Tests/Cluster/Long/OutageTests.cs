using System.Net;

namespace Epsilon.Tests.Cluster;

[Trait("Form", "Long")]
[Collection(nameof(LongForm))]
public sealed class OutageTests
{
    private const string Origin = "example.";
    private const string Rejoining = "joins it anew";

    [Theory]
    [InlineData("SoftHSM")]
    [InlineData("software")]
    public void Each_core_node_in_turn_is_killed(string keys)
    {
        using var cluster = Start(new($"kill-{keys}") { HasToken = keys == "SoftHSM" });
        using var traffic = new Traffic(cluster, Origin);

        foreach (var core in InTurn(cluster))
        {
            core.Kill();
            traffic.WaitForWrites();
            cluster.MakeWhole();
            traffic.WaitForWrites();
        }

        traffic.Finish().AreWithinLimits($"kill -9 of each core node, {keys} keys");
    }

    [Fact]
    public void Each_core_node_in_turn_is_killed_and_started_again_at_once()
    {
        using var cluster = Start(new("crash"));
        using var traffic = new Traffic(cluster, Origin);

        foreach (var core in InTurn(cluster))
        {
            core.Kill();
            cluster.MakeWhole();
            traffic.WaitForWrites();
        }

        traffic.Finish().AreWithinLimits("kill -9 of each core node, started again at once");
    }

    [Fact]
    public void A_rolling_restart_loses_nothing()
    {
        using var cluster = Start(new("rolling"));
        using var traffic = new Traffic(cluster, Origin);

        foreach (var core in InTurn(cluster))
        {
            core.Stop();
            cluster.MakeWhole();
            traffic.WaitForWrites();
        }

        var report = traffic.Finish();
        report.AreWithinLimits("Rolling restart");
        Assert.Equal(report.Asked, report.Denied);
    }

    [Fact]
    public void Each_core_node_in_turn_is_frozen_and_woken_after_its_zone_has_moved_on()
    {
        using var cluster = Start(new("frozen"));
        using var traffic = new Traffic(cluster, Origin);

        foreach (var core in InTurn(cluster))
        {
            core.Send(Signal.Stop);
            WaitUntilDropped(cluster, core);
            traffic.WaitForWrites();
            core.Send(Signal.Continue);
            core.Process.WaitFor(Rejoining);
            core.WaitUntilReady();
            traffic.WaitForWrites();
        }

        traffic.Finish().AreWithinLimits("SIGSTOP of each core node");
    }

    [Fact]
    public void Two_nodes_are_lost_together_and_the_last_goes_on_alone()
    {
        using var cluster = Start(new("two"));
        using var traffic = new Traffic(cluster, Origin);

        foreach (var core in InTurn(cluster).Take(2).ToList())
            core.Kill();
        traffic.WaitForWrites();
        cluster.MakeWhole();
        traffic.WaitForWrites();

        var report = traffic.Finish();
        Figures.Record("kill -9 of two core nodes at once", $"{report}");
        Assert.True(report.Denied >= 0.999 * report.Asked, $"{report}");
    }

    /// <summary>The worst case: the node's actor goes on taking changes, and can reach the journal.</summary>
    [NetworkFact]
    public void The_node_with_the_zone_is_cut_off_from_the_other_nodes() => Partition("peers", _ => []);

    [NetworkFact]
    public void The_node_with_the_zone_is_cut_off_from_everything() => Partition("all", network => [network.Own]);

    [Fact]
    public void The_database_is_down_for_half_a_minute_of_denials()
    {
        using var cluster = Start(new("database"));
        using var traffic = new Traffic(cluster, Origin);

        cluster.Database.Stop();
        traffic.WaitForDenials(3000);
        cluster.Database.Start();
        var back = cluster.Transcript.Now;
        traffic.WaitForWrites(count: 1);
        var recovery = cluster.Transcript.Now - back;

        var report = traffic.Finish();
        Figures.Record("PostgreSQL down", $"{report}; writes {recovery.TotalSeconds:F1} s after it was back");
        Assert.Equal(report.Asked, report.Denied);
    }

    [Fact]
    public void New_zones_load_after_the_oldest_node_has_died_while_the_database_was_down()
    {
        using var cluster = Start(new("coordinator"));

        foreach (var (core, round) in cluster.Cores.Select((core, round) => (core, round)))
        {
            cluster.Database.Stop();
            core.Kill();
            WaitUntilDropped(cluster, core);
            cluster.Database.Start();
            cluster.MakeWhole();

            cluster.Transcript.WaitUntil("a new zone loads", () =>
                core.Call($"PUT /v1/zones/new{round}.", ZoneText.Apex).IsOk);
        }

        Assert.All(cluster.Cores, core => Assert.True(core.Call("GET /v1/zones/new2.").IsOk));
    }

    [Fact]
    public void A_zone_whose_shard_was_never_stored_gets_its_actor_unasked()
    {
        using var cluster = Start(new("forgotten"));
        foreach (var core in cluster.Cores)
            core.Kill();
        var forgotten = cluster.Database.Sql(
            "DELETE FROM journal WHERE persistence_id LIKE '%/coordinator' RETURNING sequence_number");

        cluster.MakeWhole();

        Assert.NotEmpty(forgotten.Trim());
        Assert.Contains(cluster.HostOf(Origin), cluster.Cores);
    }

    private static void Partition(string name, Func<Network, IPAddress[]> alsoFrom)
    {
        using var cluster = Start(new($"partition-{name}") { HasNetwork = true });
        using var traffic = new Traffic(cluster, Origin);
        var (network, core) = (cluster.Network!, cluster.HostOf(Origin));
        var others = cluster.Cores.Where(other => other != core).Select(other => other.Remoting.Address);

        network.Cut(core.Remoting.Address, [.. others, .. alsoFrom(network)]);
        WaitUntilDropped(cluster, core);
        core.Process.WaitFor(Rejoining);
        traffic.WaitForWrites(count: 25);
        Assert.False(core.IsReady);
        network.Heal(core.Remoting.Address);
        core.WaitUntilReady();
        traffic.WaitForWrites(count: 25);

        traffic.Finish().AreWithinLimits($"The zone's node cut off from {name}");
    }

    private static TestCluster Start(ClusterPlan plan) => new(plan with { Zone = Origin });

    /// <summary>Each node once, and whenever it can be, the one that has the zone at that moment.</summary>
    private static IEnumerable<CoreNode> InTurn(TestCluster cluster)
    {
        for (var rest = cluster.Cores.ToList(); rest.Count > 0;)
        {
            var host = cluster.HostOf(Origin);
            var next = rest.Contains(host) ? host : rest[0];
            rest.Remove(next);
            yield return next;
        }
    }

    private static void WaitUntilDropped(TestCluster cluster, CoreNode core) =>
        cluster.Cores.First(other => other != core).Process.WaitFor($"{core.Remoting} was dropped");
}
