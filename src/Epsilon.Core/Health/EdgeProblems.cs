using System.Collections.Immutable;
using Epsilon.Dns;
using Epsilon.Replication;
using Holding = Epsilon.Replication.Wire.Holding;

namespace Epsilon.Core.Health;

/// <summary>Puts into words what is wrong with a zone at an edge.</summary>
internal static class EdgeProblems
{
    /// <summary>A large zone takes this long to reach an edge when all is well.</summary>
    public static readonly TimeSpan LongestLag = TimeSpan.FromSeconds(30);

    public static IEnumerable<ZoneProblem> OfCanary(string edge, ImmutableDictionary<Name, CanaryFinding> findings) =>
        from alarm in findings.Alarms()
        let detail = $"{alarm.Value.Question}: {alarm.Value.Reason}"
        select new ZoneProblem(alarm.Key, alarm.Value.State == CanaryState.Bogus
            ? ZoneHealth.Failed($"The canary of the edge {edge} got a bogus answer to {detail}")
            : ZoneHealth.Warning($"The canary of the edge {edge} got no answer to {detail}"));

    /// <summary>Null if the edge has the zone's latest version, or is about to.</summary>
    public static ZoneHealth? OfTransfer(string edge, Holding? holding, TimeSpan lag) => holding switch
    {
        { Rejection: [_, ..] why, Position.Number: > 0 } =>
            ZoneHealth.Warning($"The edge {edge} rejected a version. {why}"),
        { Rejection: [_, ..] why } =>
            ZoneHealth.Failed($"The edge {edge} rejected a version, and has none to answer from. {why}"),
        _ when lag > LongestLag =>
            ZoneHealth.Warning($"The edge {edge} is behind. It has lacked a version for {lag.TotalSeconds:0} seconds."),
        _ => null,
    };
}
