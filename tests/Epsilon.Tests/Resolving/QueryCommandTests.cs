using System.Net;
using System.Text.Json.Nodes;

namespace Epsilon.Tests.Resolving;

/// <summary><c>epsilon query</c> validates for itself, whoever it asks.</summary>
[Collection(nameof(Hierarchy))]
public sealed class QueryCommandTests(Hierarchy hierarchy)
{
    [Theory]
    [InlineData("www.moved.nsd. A", "secure", "192.0.2.1")]
    [InlineData("missing.signed.opt-in-dsa. A", "secure", "NXDOMAIN")]
    [InlineData("www.unsigned.opt-in-rsa. A", "insecure", "192.0.2.1")]
    [InlineData("www.wrong-ds.nsec. A", "bogus", "192.0.2.1")]
    [InlineData("www.replayed-name.nsec. A", "bogus", "NXDOMAIN")]
    public void Through_our_resolver_it_follows_the_chain_from_the_root(string question, string state, string shown) =>
        Ends(state, Query(question, hierarchy.Resolver, "--trust-anchor", "anchors")).Says(shown);

    [Theory]
    [InlineData("white-lies.", "missing.white-lies. A", "secure", "NXDOMAIN")]
    [InlineData("nsec3-opt-out.", "unsigned.nsec3-opt-out. DS", "insecure", "NSEC3")]
    [InlineData("knot.", "x.wild.knot. A", "secure", "192.0.2.3")]
    [InlineData("stripped.nsec.", "www.stripped.nsec. A", "bogus", "192.0.2.1")]
    public void It_checks_an_authoritative_server_under_the_zones_own_ds(
        string zone, string question, string state, string shown) =>
        Ends(state, QueryItsServer(zone, question)).Says(shown);

    [Fact]
    public void Expired_signatures_were_good_in_their_time()
    {
        var now = QueryItsServer("expired.nsec.", "www.expired.nsec.", "--json");
        var document = JsonNode.Parse(now.Stdout)!;
        Assert.Equal((1, "bogus"), (now.ExitCode, (string?)document["security"]));
        ((string)document["reason"]!).Says("expired");

        Ends("secure", QueryItsServer("expired.nsec.", "www.expired.nsec.", "--at", "20200115000000"));
    }

    [Fact]
    public void Without_an_anchor_above_the_name_nothing_is_known()
    {
        var server = hierarchy.Authorities[Host.Epsilon];
        Ends("indeterminate", Query("www.nsec. A", server), status: 0).Says("192.0.2.1");
        Ends("indeterminate", QueryItsServer("nsec3.", "www.nsec. A"), status: 1);
    }

    private static string Ends(string state, ToolResult result, int? status = null)
    {
        var verdict = result.Stdout.TrimEnd().Split('\n')[^1].Split(" - ")[0];
        Assert.True(
            (verdict, result.ExitCode) == (state, status ?? (state == "bogus" ? 1 : 0)),
            $"Expected {state}, but `{result.Command}` ended with {result.ExitCode}.\n{result.Stdout}{result.Stderr}");
        return result.Stdout;
    }

    private ToolResult QueryItsServer(string origin, string question, params string[] flags)
    {
        var anchor = hierarchy.Site.Write($"{origin}ds", $"{hierarchy.Authorities.Ds(origin)}\n");
        var server = hierarchy.Authorities[Plan.Zones.Single(zone => zone.Origin == origin).Host];
        return Query(question, server, ["--trust-anchor", anchor, .. flags]);
    }

    private ToolResult Query(string question, IPEndPoint server, params string[] flags) =>
        hierarchy.Site.Run(["query", .. question.Split(' '), "--server", $"{server}", .. flags]);
}
