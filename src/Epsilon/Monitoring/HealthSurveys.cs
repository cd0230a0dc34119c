using Epsilon.Core;
using Epsilon.Core.Access;
using Epsilon.Core.Health;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Serving;

namespace Epsilon.Monitoring;

/// <summary>
/// Makes surveys of the zones' health. Health also changes with the clock alone, so a survey has to look at each zone.
/// All callers share the latest, which keeps that work to a small part of one core however often they ask.
/// </summary>
internal sealed class HealthSurveys(CoreService core, TimeProvider time)
{
    /// <summary>A survey is kept this many times as long as it took.</summary>
    private const int Rest = 20;

    /// <summary>One survey that was held up must not leave the next far behind.</summary>
    private static readonly TimeSpan LongestKept = TimeSpan.FromSeconds(15);

    private readonly Lock _lock = new();
    private Task<Kept>? _latest;

    /// <summary>Of the zones that the caller may see.</summary>
    public async Task<HealthSurvey> ForAsync(Caller caller, CoreNode node, CancellationToken cancellation)
    {
        if (!caller.HasAllZones)
            return Survey(node, report => caller.Zones.Where(report.Has));

        Task<Kept> latest;
        lock (_lock)
            latest = _latest = _latest is { } known && IsUsable(known) ? known : Task.Run(() => SurveyAll(node));
        return (await latest.WaitAsync(cancellation)).Survey;
    }

    private bool IsUsable(Task<Kept> survey) => !survey.IsCompleted
        || (survey is { IsCompletedSuccessfully: true, Result: var kept } && time.GetElapsedTime(kept.Made) < kept.For);

    private Kept SurveyAll(CoreNode node)
    {
        var began = time.GetTimestamp();
        var survey = Survey(node, report => report.Origins);
        var rest = Rest * time.GetElapsedTime(began);
        return new(survey, time.GetTimestamp(), rest < LongestKept ? rest : LongestKept);
    }

    private HealthSurvey Survey(CoreNode node, Func<HealthReport, IEnumerable<Name>> origins)
    {
        // The doubts are read first, so that a list which was begun while the node started never passes for whole.
        var (at, doubts, report) = (time.GetUtcNow(), DoubtsOf(node).ToList(), node.ReadHealth());
        var zones = origins(report).Select(origin => Describe(origin, report))
            .OrderByDescending(zone => (zone.Health.State, zone.HasHeldVersion || zone.AwaitsDs))
            .ThenBy(zone => zone.Origin);
        return new(at, [.. zones], doubts);
    }

    private SurveyedZone Describe(Name origin, HealthReport report)
    {
        var replicas = core.State.Replicas;
        var (zone, state) = (replicas.Catalog[origin], replicas[origin]?.State);
        return new(origin, report.Of(origin), zone?.Mode.ToText(), zone?.Data.Serial.Value, zone?.Data.Names)
        {
            FirstExpiry = replicas.FirstExpiry(origin, time),
            HasHeldVersion = replicas.Held[origin] is not null,
            AwaitsDs = state is { IsSignedHere: true, Book.Sets.Ds.ServesEarlier: true },
        };
    }

    private IEnumerable<string> DoubtsOf(CoreNode node)
    {
        if (node.LacksDatabase)
            yield return "The node cannot reach its database. Zones cannot change, or have changed without it.";
        else if (!core.State.Replicas.IsCurrent)
            yield return "The node is starting, and has not read every zone yet.";

        foreach (var (other, _) in node.Census.HealthOfOthers.Where(other => other.Health.Untold > 0))
            yield return $"The core node {other} knows of more zones in trouble than it can tell. Ask that node.";
    }

    /// <param name="Made">A timestamp.</param>
    private sealed record Kept(HealthSurvey Survey, long Made, TimeSpan For);
}
