using System.Net;
using Epsilon.Dnssec;
using Epsilon.Tests.Monitoring;

namespace Epsilon.Tests.Cluster;

[Trait("Form", "Full")]
public sealed class SharedSignatureTests : IDisposable
{
    private const int Delegations = 30;

    private const string Apex = """
        $TTL 1
        @ SOA ns.other. hostmaster.other. 1 1 1 604800 1
        @ NS ns.other.

        """;

    private readonly Site _site = new();
    private readonly string _link = $"{Loopback.FreeEndpoint()}";
    private readonly Dictionary<string, (IPEndPoint Dns, IPEndPoint Http)> _ports = [];

    public SharedSignatureTests()
    {
        // The tests count every signature, and a busy machine must lose none of them.
        _site.Environment["EPSILON_CANARY"] = "off";
        _site.Environment["EPSILON_DENIALS_DEADLINE"] = "25s";
        _site.Environment["EPSILON_TOKEN"] = TestCluster.Token;
        _site.Write("t.zone", Apex + Records(Delegations));
    }

    public void Dispose() => _site.Dispose();

    [Fact]
    public void A_delegation_is_signed_once_over_edges_and_restarts_and_the_next_zsk_signs_ahead()
    {
        _site.Environment["EPSILON_SIGNATURES_DNSKEY_TTL"] = "1s";
        _site.Environment["EPSILON_KEYS_PROPAGATION"] = "1s";
        var (core, edge, late) = (StartCore(), StartEdge("edge"), StartEdge("late"));
        var ds = core.Ds("t.");
        var proofs = Proofs(edge.Endpoint);
        Assert.Equal(proofs, Proofs(core.Endpoint));

        // With the core away, only the edge's own files can have them.
        Scraped.Until(() => Metric("edge", "lasting_signatures_unsaved_bytes") == 0
            && Directory.EnumerateFiles(_site.PathOf("edge/replicas"), "*.log").Any());
        core.Stop().Succeeded();
        edge.Stop(Signal.Kill);
        edge = StartEdge("edge");
        Scraped.Until(() => Metric("edge", "lasting_signatures") == Delegations);
        Assert.Equal(proofs, Proofs(edge.Endpoint));

        core = StartCore();
        Scraped.Until(() => Metric("core", "lasting_signatures") == Delegations);
        Scraped.Until(() => late.Ask("d0.t. DS +do +tcp").Rcode == Rcode.NoError);
        Assert.Equal(proofs, Proofs(late.Endpoint));

        // An edge that has vanished holds the rollover back, so the new key stays published for as long as is needed.
        Scraped.Until(() => Metric("core", "edges") == 2 && Run("edge", "list").Contains($"{late.Endpoint}"));
        late.Stop(Signal.Kill);
        var unbound = new Unbound(_site, edge.Endpoint, ds);
        Run("key", "roll", "t.");
        Scraped.Until(() => Metric("edge", "signature_renewals_total{keys=next}") >= Delegations);
        Assert.Equal(proofs, Proofs(edge.Endpoint));
        var misses = Metric("edge", "signature_cache_lookups_total{result=miss}");

        Run("edge", "forget", $"{Environment.MachineName} {late.Endpoint}");
        Scraped.Until(() =>
        {
            var isOver = edge.Ask("t. DNSKEY").Answer.Count == 2;
            unbound.ValidatesAtOnce(Questions(0), Rcode.NoError);
            return isOver;
        });

        var after = Proofs(edge.Endpoint);
        Assert.Empty(after.Intersect(proofs));
        Assert.Equal(after, Proofs(core.Endpoint));
        Assert.Equal(misses, Metric("edge", "signature_cache_lookups_total{result=miss}"));
        new Unbound(_site, edge.Endpoint, ds).ValidatesAtOnce(Questions(0), Rcode.NoError);
    }

    [Fact]
    public void A_single_process_renews_what_is_in_use_and_passes_over_a_damaged_file()
    {
        _site.Environment["EPSILON_DENIALS_VALIDITY"] = "10s";
        _site.Write("core/signatures/00000001.signatures", "Something else.");
        var server = Start("core", "t.=t.zone");
        var unbound = new Unbound(_site, server, "t.");

        Scraped.Until(() =>
        {
            unbound.ValidatesAtOnce(Questions(0), Rcode.NoError);
            Proofs(server.Endpoint);
            return Metric("core", "signature_renewals_total{keys=current}") >= 2 * Delegations;
        });

        Assert.Contains("00000001.signatures could be read", server.Stop().Stderr);
    }

    [Fact]
    public void A_single_process_verifies_its_signatures_and_keeps_them_across_a_crash()
    {
        var server = Start("core", "t.=t.zone");
        var proofs = Proofs(server.Endpoint);
        Scraped.Until(() => Metric("core", "lasting_signatures_unsaved_bytes") == 0);
        server.Stop(Signal.Kill);

        server = Start("core", "t.=t.zone");

        Scraped.Until(() => Metric("core", "lasting_signatures") == Delegations);
        Assert.Equal(proofs, Proofs(server.Endpoint));
    }

    /// <summary>A slow owner's names go to the next signer, so a busy machine may need more rounds.</summary>
    [Fact]
    public void Three_core_nodes_sign_a_delegation_once_for_three_edges_and_keep_it_across_a_restart()
    {
        const int Rounds = 200;
        using var cluster = new TestCluster(new ClusterPlan("shared-signatures")
        {
            Edges = 3,
            Settings = "epsilon { canary = off, denials.deadline = 25s }",
        });
        Assert.True(cluster.Cores[0].Call("PUT /v1/zones/t.", Apex + Records(Rounds * Delegations)).IsOk);
        cluster.WaitForSerial("t.", 1);
        double Sum(string metric) => cluster.Cores.Sum(core => new Scraped(core.Http)[metric]);
        var round = 0;

        cluster.Transcript.WaitUntil("a round costs one signature for each delegation", () =>
        {
            var (before, first) = (Sum("signatures_total"), round++ % Rounds * Delegations);
            var answers = cluster.Edges.AsParallel().Select(edge => Proofs(edge.Dns, first)).ToList();
            return Sum("signatures_total") == before + Delegations
                && answers.TrueForAll(answer => answer.SequenceEqual(answers[0]))
                && cluster.Cores.All(core => new Scraped(core.Http)["lasting_signatures"] > 0);
        });

        var restarted = cluster.Cores[1];
        var kept = new Scraped(restarted.Http)["lasting_signatures"];
        restarted.Stop();
        var away = Proofs(cluster.Edges[0].Dns, (Rounds - 1) * Delegations);
        Assert.Equal(Delegations, away.Distinct().Count());
        cluster.MakeWhole();
        Scraped.Until(() => new Scraped(restarted.Http)["lasting_signatures"] >= kept);
        new Unbound(cluster.Site, cluster.Edges[1].Dns, cluster.Ds("t.")).ValidatesAtOnce(Questions(0), Rcode.NoError);
    }

    private static string Records(int count) =>
        string.Concat(Enumerable.Range(0, count).Select(n => $"d{n} NS ns.other.\n"));

    private static IEnumerable<string> Questions(int first) =>
        Enumerable.Range(first, Delegations).Select(n => $"d{n}.t. DS");

    /// <summary>Each delegation's signature. No two of ECDSA are alike, so an equal one was not made again.</summary>
    private static List<string> Proofs(IPEndPoint server, int first = 0) =>
        Client.AskAtOnce(server, Questions(first).Select(question => $"{question} +do +tcp")).ConvertAll(reply =>
            Convert.ToHexString(Assert.Single(reply.Authority, IsSignatureOverNsec).Data.Span));

    private static bool IsSignatureOverNsec(ResourceRecord record) =>
        record.Type == RecordType.RRSIG && new Rrsig(record.Data.Span).Covered == RecordType.NSEC;

    private double Metric(string process, string series) => new Scraped(_ports[process].Http)[series];

    private string Run(params string[] words) =>
        _site.Run([.. words, "--server", $"http://{_ports["core"].Http}"]).Succeeded();

    private Server StartCore() => Start("core", "t.=t.zone", "--link", _link);

    private Server StartEdge(string name) =>
        Start(name, "--role", "edge", "--core", _link, "--certs", "core/certs/edge");

    private Server Start(string name, params string[] flags)
    {
        _ports.TryAdd(name, (Loopback.FreeEndpoint(), Loopback.FreeEndpoint()));
        var (dns, http) = _ports[name];
        return _site.Serve([.. flags, "--data", name, "--listen", $"{dns}", "--http", $"{http}"]);
    }
}
