using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Health;
using Epsilon.Replication;
using Google.Protobuf;
using SecondaryReport = Epsilon.Replication.Wire.SecondaryReport;

namespace Epsilon.Core.Clustering;

/// <summary>What a node says of itself and its edges, to and from the messages of cluster.proto.</summary>
internal static class NodeForms
{
    public static NodeView ToWire(ZoneAtNode view)
    {
        var wire = new NodeView { Node = view.Node, HostsZone = view.HostsZone, Edges = { view.Edges.Select(ToWire) } };
        wire.Served.Add(view.Served);
        view.Health.AddTo(wire);
        if (view.Signatures is { } signatures)
            wire.Signatures = signatures;
        if (view.Clock is { } clock)
            wire.ClockMilliseconds = clock.ToUnixTimeMilliseconds();
        return wire;
    }

    public static ZoneAtNode FromWire(NodeView wire) => new(wire.Node, wire.HostsZone, [.. wire.Edges.Select(FromWire)])
    {
        Signatures = wire.HasSignatures ? wire.Signatures : null,
        Served = [.. wire.Served],
        Health = NodeHealth.From(wire),
        Clock = wire.HasClockMilliseconds ? DateTimeOffset.FromUnixTimeMilliseconds(wire.ClockMilliseconds) : null,
    };

    private static ZoneAtEdge FromWire(EdgeView wire) =>
        new(wire.Name, wire.HasSerial ? wire.Serial : null, wire.Rejection)
        {
            Totals = wire.Totals is { } totals ? FromWire(totals) : null,
            Canary = wire.Canary is { } canary && Enum.IsDefined((CanaryState)canary.State)
                ? new(
                    (CanaryState)canary.State,
                    DateTimeOffset.FromUnixTimeSeconds(canary.Since),
                    canary.Question,
                    canary.Reason)
                : null,
            Alarms = wire.Alarms,
            AlarmedZones = [.. wire.AlarmedZones],
            Secondaries = wire.HasSecondaries ? SecondaryReport.Parser.ParseFrom(wire.Secondaries) : null,
        };

    private static EdgeTotals FromWire(EdgeCounts wire) => new(wire.Queries, wire.Unanswered, wire.StandbyAnswers)
    {
        ClockSkew = wire.HasClockSkewMilliseconds ? ClockSkews.FromWire(wire.ClockSkewMilliseconds) : null,
    };

    private static EdgeView ToWire(ZoneAtEdge edge)
    {
        var wire = new EdgeView { Name = edge.Name, Rejection = edge.Rejection, Alarms = edge.Alarms };
        wire.AlarmedZones.Add(edge.AlarmedZones);
        if (edge.Canary?.ToWire() is { } one)
            wire.Canary = new() { State = one.State, Since = one.Since, Question = one.Question, Reason = one.Reason };
        if (edge.Secondaries is { } report)
            wire.Secondaries = report.ToByteString();
        if (edge.Serial is { } serial)
            wire.Serial = serial;
        if (edge.Totals is var (queries, unanswered, standbyAnswers))
            wire.Totals = new() { Queries = queries, Unanswered = unanswered, StandbyAnswers = standbyAnswers };
        if (edge.Totals?.ClockSkew is { } skew)
            wire.Totals.ClockSkewMilliseconds = (long)skew.TotalMilliseconds;
        return wire;
    }
}
