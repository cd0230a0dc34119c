using Epsilon.Dns;

namespace Epsilon.Core.Health;

/// <summary>The numbers pass between nodes.</summary>
internal enum HealthState
{
    Ok = 0,

    /// <summary>The zone is answered for correctly, and needs an operator's attention.</summary>
    Warning = 1,

    /// <summary>Some or all of its answers are missing or bogus.</summary>
    Failed = 2,
}

internal static class HealthStates
{
    public static string ToText(this HealthState state) => $"{state}".ToLowerInvariant();
}

/// <summary>The one state of a zone that the API, the metrics and the alerts show.</summary>
/// <param name="Reason">Null while all is well, but for a zone that was removed.</param>
internal sealed record ZoneHealth(HealthState State, string? Reason)
{
    public static readonly ZoneHealth Ok = new(HealthState.Ok, null);

    public static ZoneHealth Warning(string reason) => new(HealthState.Warning, reason);

    public static ZoneHealth Failed(string reason) => new(HealthState.Failed, reason);

    public static ZoneHealth? WarningIf(string? reason) => reason is null ? null : Warning(reason);
}

/// <summary>Something that one node knows to be wrong with a zone.</summary>
internal sealed record ZoneProblem(Name Origin, ZoneHealth Health);
