using Akka.Actor;
using Epsilon.Core.Mirroring;

namespace Epsilon.Core.Clustering;

/// <summary>Answered with a <see cref="ZoneAtNode"/>.</summary>
internal sealed record DescribeZone(string Id) : IPeerMessage;

/// <param name="HostsZone">Whether the zone's actor is on the node.</param>
/// <param name="Edges">Those that follow the node.</param>
public sealed record ZoneAtNode(string Node, bool HostsZone, IReadOnlyList<ZoneAtEdge> Edges) : IPeerMessage;

/// <param name="Serial">Null while the edge has no version.</param>
/// <param name="Rejection">Why it did not take the last version, or empty.</param>
public sealed record ZoneAtEdge(string Name, uint? Serial, string Rejection);

/// <summary>Tells the cluster what only this node knows of a zone.</summary>
internal sealed class NodeActor : ReceiveActor
{
    public const string Name = "node";

    /// <summary>What an edge says is cut short, so that it cannot overfill the answer.</summary>
    private const int LongestText = 600;

    /// <param name="ownEdge">The name of the edge in this process, if there is one.</param>
    public NodeActor(string node, Shelf shelf, string? ownEdge) => Receive<DescribeZone>(ask =>
    {
        var edges = shelf.Edges.Keys.Select(edge => (edge.Name, Holding: edge.HoldingOf(ask.Id)))
            .Select(edge => new ZoneAtEdge(
                Shorten(edge.Name),
                edge.Holding is { Position.Number: > 0 } ? edge.Holding.Serial : null,
                Shorten(edge.Holding?.Rejection ?? "")))
            .ToList();
        if (ownEdge is not null)
            edges.Add(new ZoneAtEdge(ownEdge, shelf[ask.Id]?.Zone?.Data.Serial.Value, ""));
        Sender.Tell(new ZoneAtNode(node, shelf.Residents.ContainsKey(ask.Id), edges));
    });

    private static string Shorten(string text) => text[..Math.Min(text.Length, LongestText)];
}
