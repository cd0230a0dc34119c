using System.Net;
using System.Text.Json;
using Epsilon.Tests.Cluster;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Access;

[Trait("Form", "Full")]
public sealed class ClusterTokenTests
{
    private const string Origin = "example.";

    private static readonly ClusterPlan Plan = new("tokens") { HasToken = false, Edges = 0, Zone = Origin };

    [Fact]
    public void A_revocation_reaches_every_node_and_outlasts_a_database_that_goes_back()
    {
        using var cluster = new TestCluster(Plan);
        var (kept, first, second) = (Create(cluster, "kept"), Create(cluster, "first"), Create(cluster, "second"));
        AllAnswer(cluster, first, OK);
        foreach (var core in cluster.Cores)
        {
            var change = new HttpCall($"POST /v1/zones/{Origin}/changes", """{"add": ["@ CDS 0 0 0 00"]}""");
            (change with { Token = kept }).SendTo(core.Http).Is(Forbidden, "CDS records");
        }

        var dump = cluster.Database.Dump();
        cluster.Cores[1].Call("DELETE /v1/tokens/first").Is(OK);
        AllAnswer(cluster, first, Unauthorized);
        cluster.Database.Restore(dump);
        cluster.Transcript.WaitUntil("the revocation is written again", () =>
            cluster.Database.Sql("SELECT writer_uuid FROM journal WHERE persistence_id = 'policy'").Contains("revoke"));

        cluster.Transcript.WaitUntil("it is revoked", () => cluster.Cores[2].Call("DELETE /v1/tokens/second").IsOk);
        foreach (var core in cluster.Cores)
            core.Kill();
        cluster.Database.Restore(dump);
        cluster.MakeWhole();

        AllAnswer(cluster, first, Unauthorized);
        AllAnswer(cluster, second, Unauthorized);
        AllAnswer(cluster, kept, OK);

        // Nothing can be revoked without the database, so the staff keep their view.
        cluster.Database.Stop();
        cluster.Transcript.WaitUntil("every node has noticed", () =>
            cluster.Cores.All(core => core.Process.Stderr.Contains("The database is away")));
        AllAnswer(cluster, kept, OK);
        AllAnswer(cluster, first, Unauthorized);
    }

    [Fact]
    public void A_revocation_holds_at_every_node_though_the_one_that_was_asked_is_killed()
    {
        using var cluster = new TestCluster(Plan with { Name = "tokens-kill" });

        cluster.RevokeAndKill(cluster.Cores[1], TimeSpan.FromMilliseconds(20));

        Assert.Empty(cluster.Cores[1].Call("GET /v1/tokens").Json["tokens"]!.AsArray());
    }

    [Fact]
    public void A_token_for_many_zones_reads_their_audit_trail_at_any_node()
    {
        using var cluster = new TestCluster(Plan with { Name = "tokens-wide" });
        var zones = Enumerable.Range(0, 10_000).Select(index => $"z{index}.");
        var request = JsonSerializer.Serialize(new { name = "wide", role = "read", zones });
        var token = (string)cluster.Cores[0].Call("POST /v1/tokens", request).Json["token"]!;
        foreach (var zone in (string[])["z9999.", "other.", "z7."])
            cluster.Cores[0].Call($"PATCH /v1/zones/{zone}/policy", """{"max-shrink": "60"}""").Is(OK);

        var page = new HttpCall("GET /v1/audit") { Token = token }.SendTo(cluster.Cores[1].Http).Json;

        Assert.Equal(["z7.", "z9999."], page["entries"]!.AsArray().Select(entry => $"{entry!["zone"]}"));
    }

    [NetworkFact]
    public void A_node_without_its_database_stops_taking_stored_tokens_when_it_may_have_missed_a_revocation()
    {
        using var cluster = new TestCluster(Plan with { Name = "tokens-cut", HasNetwork = true });
        var (token, cut) = (Create(cluster, "ended"), cluster.Cores[2]);
        cluster.Network!.Nft(cut.Http.Address, $$"""
            table ip cut {
                chain out { type filter hook output priority 0; tcp dport {{cluster.Database.Endpoint.Port}} drop; }
            }
            """);

        cluster.Cores[0].Call("DELETE /v1/tokens/ended").Is(OK);
        cluster.Transcript.WaitUntil("it refuses the token", () => !Ask(cut, token).IsOk);

        Ask(cut, token).Is(ServiceUnavailable, "cannot tell whether the token is revoked");
        Ask(cut, TestCluster.Token).Is(OK);
        cluster.Network.Heal(cut.Http.Address);
        cluster.Transcript.WaitUntil("it has the revocation", () => Ask(cut, token).Status == Unauthorized);
    }

    private static string Create(TestCluster cluster, string name) =>
        cluster.Run(cluster.Cores[0], $"token create {name} --role change --zone {Origin}").Succeeded().Trim();

    private static HttpAnswer Ask(CoreNode core, string token) =>
        new HttpCall("GET /v1/zones") { Token = token }.SendTo(core.Http);

    private static void AllAnswer(TestCluster cluster, string token, HttpStatusCode status) =>
        Assert.All(cluster.Cores, core => Ask(core, token).Is(status));
}
