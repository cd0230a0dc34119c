using System.Net;
using Epsilon.Tests.Cluster;
using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Review;

[Trait("Form", "Full")]
public sealed class HeldInClusterTests : IDisposable
{
    private const string Zone = "/v1/zones/review.";
    private const string Good = "www A 192.0.2.1";

    /// <summary>Too large for the heap, so that each node needs a file of it.</summary>
    private const string Bulk = "$GENERATE 1-40000 delegation-$ NS ns$.other.";

    private readonly TestCluster _cluster =
        new(new ClusterPlan("review") { Edges = 1, HasToken = false, StartsNodes = false });

    [Fact]
    public void A_planted_fault_is_seen_from_every_node_and_by_no_query_and_a_hold_outlasts_a_failover()
    {
        var (edge, key) = (_cluster.Edges[0], new SharedKey("secondary"));
        edge.Arguments.AddRange(
            ["--tsig-file", _cluster.Site.Write("tsig.keys", key.Text), "--allow-transfer", key.Name]);
        _cluster.MakeWhole();
        Assert.True(_cluster.Cores[0].Call($"PUT {Zone}?signing=nsec3-opt-out", $"{ZoneText.Apex}{Good}\n").IsOk);
        _cluster.WaitForSerial("review.", 1);
        var (queries, transfers) = (0, 0);
        using var asking = new Routine(TimeSpan.FromMilliseconds(10), () =>
        {
            edge.Ask("www.review. A").HasAnswer("www.review. A 192.0.2.1");
            queries++;
        });
        using var transferring = new Routine(TimeSpan.FromSeconds(1), () =>
        {
            Assert.DoesNotContain(Clients.Transfer(edge.Dns, "review.", key), line => line.Contains("192.0.2.66"));
            transfers++;
        });

        var faulty = Hold(_cluster.Cores[1], "www A 192.0.2.66");
        foreach (var core in _cluster.Cores)
        {
            WaitFor(core, faulty);
            core.Call($"GET {Zone}/diff?held=true").Text.Says("192.0.2.66");
        }

        _cluster.Run(_cluster.Cores[2], $"zone discard review. --id {faulty}").Succeeded();
        Assert.Null(_cluster.Cores[2].Call($"GET {Zone}").Json["held"]);

        var id = Hold(_cluster.Cores[0], $"{Good}\n{Bulk}");
        var host = _cluster.HostOf("review.");
        var other = _cluster.Cores.First(core => core != host);
        Assert.True(_cluster.Cores[0].Call($"POST {Zone}/changes", """{"add": ["meanwhile TXT kept"]}""").IsOk);
        host.Kill();
        WaitFor(other, id);
        Verifiers.Accept("review.", _cluster.Site.Write("held", other.Call($"GET {Zone}/export?held=true").Text));
        _cluster.Transcript.WaitUntil("another node has the zone", () =>
            other.Call($"POST {Zone}/publish?id={id}").Status == HttpStatusCode.Conflict);
        Assert.Equal(Rcode.NXDomain, edge.Ask("delegation-7.review. NS").Rcode);
        _cluster.WaitForSerial("review.", (uint)other.Call($"POST {Zone}/publish?id={id}&merge=true").Json["serial"]!);

        asking.Finish();
        transferring.Finish();
        _cluster.Transcript.Note("test", $"{queries} queries and {transfers} transfers saw no fault.");
        Assert.True(queries > 0 && transfers > 0);
        edge.Ask("meanwhile.review. TXT").HasAnswer("meanwhile.review. TXT kept");
        Verifiers.Accept("review.", _cluster.Site.Write("served", other.Call($"GET {Zone}/export").Text));
        Assert.Equal(Rcode.NoError, edge.Ask("delegation-7.review. NS").Rcode);
    }

    public void Dispose() => _cluster.Dispose();

    private static string Hold(CoreNode core, string records)
    {
        var id = (string)core.Call($"PUT {Zone}?hold=true", $"{ZoneText.Apex}{records}\n").Json["heldId"]!;
        Assert.Equal(id, (string?)core.Call($"GET {Zone}").Json["held"]?["id"]);
        return id;
    }

    private void WaitFor(CoreNode core, string id) => _cluster.Transcript.WaitUntil(
        $"{core} knows of {id}", () => (string?)core.Call($"GET {Zone}").Json["held"]?["id"] == id);
}
