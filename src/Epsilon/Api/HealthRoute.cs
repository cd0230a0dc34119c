using Epsilon.Core;
using Epsilon.Core.Access;
using Epsilon.Core.Health;
using Epsilon.Monitoring;
using Epsilon.Serving;
using Microsoft.Extensions.DependencyInjection;

namespace Epsilon.Api;

/// <param name="At">When the node looked at the zones.</param>
/// <param name="Counts">Of all zones that the token may see, whatever the filter.</param>
/// <param name="Matching">How many zones match the filter, of which the first are listed.</param>
/// <param name="Unnamed">The zones that have failed, and of which not even the origin is known.</param>
/// <param name="Doubts">Why the answer may lack a zone or a problem. It is empty if it is whole.</param>
internal sealed record HealthList(
    DateTimeOffset At,
    HealthCounts Counts,
    int Matching,
    IReadOnlyList<ZoneSummary> Zones,
    IReadOnlyList<UnnamedZone> Unnamed,
    IReadOnlyList<string> Doubts)
{
    /// <summary>The first zones that match and whose removal can be undone. No count includes them.</summary>
    public IReadOnlyList<RemovedZone> Removed { get; init; } = [];
}

internal sealed record RemovedZone(string Origin, string Reason);

/// <param name="Held">The zones with a held version, in any state.</param>
/// <param name="AwaitingDs">The zones whose parent is to change the DS, in any state.</param>
internal sealed record HealthCounts(int Ok, int Warning, int Failed, int Held, int AwaitingDs);

/// <param name="Unicode">The origin with its xn-- labels decoded, if it has any.</param>
/// <param name="Serial">Null, like the next two, for a zone that is not in service.</param>
internal sealed record ZoneSummary(
    string Origin,
    string? Unicode,
    HealthDocument Health,
    uint? Serial,
    string? Signing,
    long? Names,
    DateTimeOffset? FirstExpiry,
    bool HasHeldVersion,
    bool AwaitsDs);

/// <param name="Source">The path of its file, or its id in the journal.</param>
internal sealed record UnnamedZone(string Source, string Reason);

/// <summary>The zones by their health, for a client that polls. It needs no database.</summary>
internal static class HealthRoute
{
    public static void Map(Routes routes) => routes.Add(
        "GET",
        "health",
        ListAsync,
        new("listZoneHealth", "Count the zones in each state, and list the worst first")
        {
            Parameters =
            [
                new("filter", "Words that must all match a zone's origin, state, reason or mode."),
                Parameter.Limit with { Description = "At most this many zones. The default is 50." },
            ],
            Answer = Body.Json<HealthList>(),
            Failures = [],
            Role = Role.Read,
        });

    private static async Task ListAsync(Call call)
    {
        var (filter, limit) = (call.Parameter("filter", text => text, ""), call.Limit(absent: 50));
        var survey = await call.Context.RequestServices.GetRequiredService<HealthSurveys>()
            .ForAsync(call.Caller, call.Node, call.Aborted);
        var (matching, unnamed) = (survey.Matching(filter), call.Caller.HasAllZones ? UnnamedOf(call) : []);
        int Count(HealthState state) => survey.Counts.GetValueOrDefault(state);

        var counts = new HealthCounts(
            Count(HealthState.Ok),
            Count(HealthState.Warning),
            Count(HealthState.Failed) + unnamed.Count,
            survey.Held,
            survey.AwaitingDs);
        await call.AnswerAsync(new HealthList(
            survey.At, counts, matching.Count, [.. matching.Take(limit).Select(Describe)], unnamed, survey.Doubts)
        {
            Removed = RemovedOf(call, filter, limit),
        });
    }

    private static List<RemovedZone> RemovedOf(Call call, string filter, int limit)
    {
        var health = call.Node.ReadHealth();
        var words = filter.ToLowerInvariant().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var matching =
            from origin in health.Removed.Where(call.Caller.Sees).Order()
            let zone = new SurveyedZone(origin, health.Of(origin), Signing: null, Serial: null, Names: null)
            where zone.Health is { State: HealthState.Ok, Reason: not null }
                && words.All(word => word != "ok" && zone.Matches(word))
            select new RemovedZone(zone.Text, zone.Health.Reason!);
        return [.. matching.Take(limit)];
    }

    private static List<UnnamedZone> UnnamedOf(Call call) =>
    [
        .. call.Context.RequestServices.GetRequiredService<ZoneRoster>().FilesWithoutOrigin
            .Select(file => new UnnamedZone(file.Path, $"The file was not loaded. {file.Reason}")),
        .. call.Replicas.Stuck.Where(zone => ZoneId.OriginOf(zone.Key) is null && call.Replicas[zone.Key] is null)
            .Select(zone => new UnnamedZone(zone.Key, $"The stored zone cannot be read. {zone.Value}")),
    ];

    private static ZoneSummary Describe(SurveyedZone zone) => new(
        zone.Text,
        zone.Unicode,
        HealthDocument.Of(zone.Health),
        zone.Serial,
        zone.Signing,
        zone.Names,
        zone.FirstExpiry,
        zone.HasHeldVersion,
        zone.AwaitsDs);
}
