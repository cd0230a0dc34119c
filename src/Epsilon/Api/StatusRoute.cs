using System.Text.Json;
using Epsilon.Core.Access;
using Epsilon.Core.Clustering;
using Epsilon.Core.Health;
using Epsilon.Serving;
using Microsoft.Extensions.DependencyInjection;

namespace Epsilon.Api;

/// <param name="Node">The one that answers.</param>
internal sealed record StatusDocument(
    DateTimeOffset At, string Node, IReadOnlyList<MemberDocument> Members, IReadOnlyList<EdgeStatusDocument> Edges)
{
    /// <summary>When the process of the node which answers began.</summary>
    public DateTimeOffset? Started { get; init; }

    /// <summary>The edges that follow no member, and have not signed off. Null if there are none.</summary>
    public IReadOnlyList<VanishedEdgeDocument>? VanishedEdges { get; init; }
}

/// <param name="Heard">When it was last heard. It may be a minute too early.</param>
internal sealed record VanishedEdgeDocument(string Name, DateTimeOffset Heard, HealthDocument Health);

/// <param name="Signatures">How many it has made since it started. Null if it did not say.</param>
internal sealed record MemberDocument(
    string Address, IReadOnlyList<string> Roles, string Status, bool Reachable, long? Signatures)
{
    /// <summary>How far its clock is ahead of that of the node which answers. Null if it did not say.</summary>
    public long? ClockSkewSeconds { get; init; }

    public HealthDocument? Health { get; init; }
}

/// <param name="Core">The node that the edge follows.</param>
/// <param name="Queries">Since it started. Null, like the other totals, until it has told them.</param>
internal sealed record EdgeStatusDocument(
    string Name, string Core, long? Queries, long? Unanswered, long? StandbyAnswers, AlarmsDocument? Alarms)
{
    /// <summary>How far its clock is ahead of that of the node which it follows. Null if it did not say.</summary>
    public long? ClockSkewSeconds { get; init; }

    public HealthDocument? Health { get; init; }
}

/// <summary>The alarms of an edge's canary, if it has any.</summary>
/// <param name="Zones">The origins of the first few.</param>
internal sealed record AlarmsDocument(int Count, IReadOnlyList<string> Zones);

/// <summary>The members and edges of the whole cluster.</summary>
internal static class StatusRoute
{
    public static void Map(Routes routes) => routes.Add(
        "GET",
        "status",
        DescribeAsync,
        new("getStatus", "The cluster's members and edges, with their running totals")
        {
            Role = Role.Read,
            Answer = Body.Json<StatusDocument>(),
            Failures = [],
            IsLenient = true,
        });

    public static string WordFor(Akka.Cluster.MemberStatus status) =>
        JsonNamingPolicy.KebabCaseLower.ConvertName($"{status}");

    private static async Task DescribeAsync(Call call)
    {
        var census = call.Node.Census;
        var members = await census.AskAsync(call.Aborted);
        var edges =
            from member in members
            from edge in member.Answer?.Edges ?? []
            let totals = edge.Totals
            let alarms = AlarmsOf(edge, call.Caller)
            orderby edge.Name, totals?.Queries descending
            select new EdgeStatusDocument(
                edge.Name, member.Address, totals?.Queries, totals?.Unanswered, totals?.StandbyAnswers, alarms)
            {
                ClockSkewSeconds = SecondsOf(totals?.ClockSkew),
                Health = HealthDocument.Of(ClusterHealth.OfClock(totals?.ClockSkew)),
            };
        var vanished = (await call.Node.Edges.VanishedAsync(edges.Select(edge => edge.Name), call.Aborted)).ConvertAll(
            edge => new VanishedEdgeDocument(edge.Name, edge.Heard, HealthDocument.Of(ClusterHealth.OfVanishedEdge)));

        // An edge that has just moved is at two nodes, and the old one has the lower totals.
        await call.AnswerAsync(new StatusDocument(
            TimeProvider.System.GetUtcNow(),
            census.Name,
            Array.ConvertAll(members, Describe),
            [.. edges.DistinctBy(edge => edge.Name)])
        {
            Started = call.Context.RequestServices.GetRequiredService<CoreService>().Began,
            VanishedEdges = vanished.Count > 0 ? vanished : null,
        });
    }

    /// <summary>An edge names only a few zones, so a token for some counts just its own among those.</summary>
    private static AlarmsDocument? AlarmsOf(ZoneAtEdge edge, Caller caller)
    {
        var zones = edge.AlarmedZones.Where(origin => caller.Sees(Dns.Name.Parse(origin))).ToList();
        return (caller.HasAllZones ? edge.Alarms : zones.Count) is > 0 and var count ? new(count, zones) : null;
    }

    private static MemberDocument Describe(MemberView member) =>
        new(member.Address, member.Roles, WordFor(member.Status), member.IsReachable, member.Answer?.Signatures)
        {
            ClockSkewSeconds = SecondsOf(member.ClockSkew),
            Health = HealthDocument.Of(ClusterHealth.Of(member)),
        };

    private static long? SecondsOf(TimeSpan? skew) => skew is { } known ? (long)Math.Round(known.TotalSeconds) : null;
}
