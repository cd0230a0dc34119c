using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Epsilon.Dns;

namespace Epsilon.Replication;

/// <summary>
/// Finds the alarms among a canary's findings. With many zones the findings grow several times a second for hours, so
/// the alarms are carried from one set to the next, and are the same instance for as long as they stay.
/// </summary>
internal static class CanaryAlarms
{
    private static readonly ConditionalWeakTable<object, ImmutableDictionary<Name, CanaryFinding>> ByFindings = [];

    public static ImmutableDictionary<Name, CanaryFinding> Alarms(
        this ImmutableDictionary<Name, CanaryFinding> findings) =>
        ByFindings.GetValue(findings, _ => findings.Where(zone => zone.Value.State.IsAlarm()).ToImmutableDictionary());

    /// <param name="finding">Null takes the zone out.</param>
    public static ImmutableDictionary<Name, CanaryFinding> With(
        this ImmutableDictionary<Name, CanaryFinding> findings, Name origin, CanaryFinding? finding)
    {
        var (next, alarms) =
            (finding is null ? findings.Remove(origin) : findings.SetItem(origin, finding), findings.Alarms());
        ByFindings.TryAdd(
            next, finding?.State.IsAlarm() == true ? alarms.SetItem(origin, finding) : alarms.Remove(origin));
        return next;
    }
}
