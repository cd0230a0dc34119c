using System.Net;
using Epsilon.Tests.Cluster;
using Epsilon.Tests.Monitoring;
using Epsilon.Tests.Transfers;

namespace Epsilon.Tests.Keys;

[Trait("Form", "Full")]
public sealed class StoppedSecondaryTests
{
    private const string Origin = "example.";
    private const string Zone = "$TTL 1\n@ SOA ns.other. h.other. 1 2 2 604800 1\n@ NS ns.other.\n";
    private const string Settings = "epsilon { signing = nsec, signatures.dnskey-ttl = 1s, keys.propagation = 1s }";

    [Fact]
    public void A_single_process_waits_for_a_secondary_of_its_flags()
    {
        using var site = new Site();
        var (knot, http) = (new KnotServer(site, new SharedKey("knot")), Loopback.FreeEndpoint());
        site.Environment["EPSILON_SERVER"] = $"http://{http}";
        var server = site.Serve([
            $"{Origin}={site.Write("example.zone", Zone)}", "--http", $"{http}",
            "--config", site.Write("settings.conf", Settings), .. FlagsFor(site, knot),
        ]);

        RollWhileStopped(knot, server.Endpoint, words => site.Run(words.Split(' ')).Succeeded());
    }

    [Fact]
    public void A_cluster_waits_for_a_secondary_that_only_one_edge_knows()
    {
        using var cluster = new TestCluster(
            new ClusterPlan("stopped-secondary") { HasToken = false, StartsNodes = false, Settings = Settings });
        var knot = new KnotServer(cluster.Site, new SharedKey("knot"));
        cluster.Edges[0].Arguments.AddRange(FlagsFor(cluster.Site, knot));
        cluster.MakeWhole();
        cluster.Cores[0].Call($"PUT /v1/zones/{Origin}", Zone);
        cluster.WaitForSerial(Origin, 1);

        RollWhileStopped(knot, cluster.Edges[0].Dns, words => cluster.Run(cluster.Cores[0], words).Succeeded());
    }

    private static string[] FlagsFor(Site site, OtherServer other) =>
    [
        "--tsig-file", site.Write("tsig.keys", other.Key.Text), "--allow-transfer", other.Key.Name,
        "--notify", other.AsPeer,
    ];

    private static void RollWhileStopped(OtherServer other, IPEndPoint edge, Func<string, string> run)
    {
        string Keys() => run($"key list {Origin}");
        other.Start(edge, [], [Origin]);
        Scraped.Until(() => Clients.Serial(other.Endpoint, Origin) is not null);
        other.Dispose();

        run($"key roll {Origin}");
        Scraped.Until(() => Keys().Contains($"wait for the secondary {other.Endpoint}"));
        Assert.DoesNotMatch("retiring|retired|removed", Keys());
        other.Start(edge, [], [Origin]);

        Scraped.Until(() => Keys().Contains("removed"));
        Scraped.Until(() => Client.Ask(other.Endpoint, $"{Origin} DNSKEY").Answer.Count == 2);
    }
}
