using Akka.Actor;
using Epsilon.Core.Health;
using Epsilon.Core.Policy;
using Epsilon.Core.Storage;
using Epsilon.Replication;
using Epsilon.Zones;

namespace Epsilon.Core.Clustering;

/// <summary>Answered with a <see cref="ZoneAtNode"/>.</summary>
/// <param name="Id">Empty to ask only about the node, which a node of any release understands.</param>
internal sealed record DescribeZone(string Id) : IPeerMessage;

/// <param name="HostsZone">Whether the zone's actor is on the node.</param>
/// <param name="Edges">Those that follow the node.</param>
public sealed record ZoneAtNode(string Node, bool HostsZone, IReadOnlyList<ZoneAtEdge> Edges) : IPeerMessage
{
    /// <summary>How many the node has made. Null if its release does not say.</summary>
    public long? Signatures { get; init; }

    /// <summary>The latest versions of the zone that the node and its edges have served.</summary>
    internal IReadOnlyList<ServedVersion> Served { get; init; } = [];

    /// <summary>It is told only if no zone was asked about.</summary>
    internal NodeHealth Health { get; init; } = NodeHealth.Unknown;

    /// <summary>The node's time when it answered. Null if its release does not say.</summary>
    public DateTimeOffset? Clock { get; init; }
}

/// <param name="Serial">Null while the edge has no version.</param>
/// <param name="Rejection">Why it did not take the last version, or empty.</param>
public sealed record ZoneAtEdge(string Name, uint? Serial, string Rejection)
{
    /// <summary>For all its zones. Null until it has told them.</summary>
    public EdgeTotals? Totals { get; init; }

    /// <summary>What its canary says of the zone, if anything.</summary>
    public CanaryFinding? Canary { get; init; }

    /// <summary>For how many zones its canary has an alarm. It is told only if no zone was asked about.</summary>
    public int Alarms { get; init; }

    /// <summary>The origins of a few of those.</summary>
    public IReadOnlyList<string> AlarmedZones { get; init; } = [];
}

/// <summary>Tells the cluster what only this node knows of a zone.</summary>
internal sealed class NodeActor : ReceiveActor
{
    public const string Name = "node";

    /// <summary>What an edge says is cut short, so that it cannot overfill the answer.</summary>
    private const int LongestText = 600, MostZonesNamed = 5;

    public NodeActor(string name, NodeState node, PolicyStore policies, CoreSettings settings, TimeProvider time)
    {
        Receive<DescribeZone>(ask => Sender.Tell(
            new ZoneAtNode(name, node.Actors.ContainsKey(ask.Id), EdgesIn(ask.Id, node, settings.OwnEdge))
            {
                Signatures = settings.Meters.Signatures,
                Served = node.ServedVersionsOf(ask.Id),
                Health = ask.Id.Length == 0 ? NodeHealth.Of(node, settings.OwnEdge) : NodeHealth.Unknown,
                Clock = time.GetUtcNow(),
            }));

        // If the database fails, the next poll reads the policies.
        Receive<RefreshPolicies>(notice => Background.OnOwnThread(policies.Refresh)
            .PipeTo(Sender, success: () => notice, failure: _ => notice));
    }

    private static List<ZoneAtEdge> EdgesIn(string id, NodeState node, OwnEdge? own)
    {
        var edges = node.Edges.Keys.Select(edge => (edge.Name, edge.Totals, Holding: edge.HoldingOf(id)))
            .Select(edge => new ZoneAtEdge(
                Shorten(edge.Name),
                edge.Holding is { Position.Number: > 0 } ? edge.Holding.Serial : null,
                Shorten(edge.Holding?.Rejection ?? ""))
            {
                Totals = edge.Totals,
            })
            .ToList();
        var zone = node.Replicas[id]?.Zone;
        if (own is not null)
            edges.Add(new ZoneAtEdge(own.Name, zone?.Data.Serial.Value, "") { Totals = own.Totals() });
        return edges.ConvertAll(edge =>
            zone is not null ? edge with { Canary = edge.Totals?.Canary.GetValueOrDefault(zone.Origin) }
            : id.Length == 0 ? WithAlarms(edge)
            : edge);
    }

    /// <summary>Bogus zones are named first, and then those whose alarm is the oldest.</summary>
    private static ZoneAtEdge WithAlarms(ZoneAtEdge edge)
    {
        var alarms = EdgeProblems.AlarmsIn(edge.Totals?.Canary ?? []);
        var first = alarms.OrderBy(zone => (zone.Value.State, zone.Value.Since)).Take(MostZonesNamed);
        return edge with { Alarms = alarms.Count, AlarmedZones = [.. first.Select(zone => $"{zone.Key}")] };
    }

    private static string Shorten(string text) => text[..Math.Min(text.Length, LongestText)];
}
