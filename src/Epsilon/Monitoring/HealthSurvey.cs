using System.Globalization;
using Epsilon.Core.Health;
using Epsilon.Dns;

namespace Epsilon.Monitoring;

/// <summary>One zone in a <see cref="HealthSurvey"/>.</summary>
/// <param name="Signing">Null, like the serial and the names, for a zone that is not in service.</param>
internal sealed record SurveyedZone(Name Origin, ZoneHealth Health, string? Signing, uint? Serial, long? Names)
{
    private const string HeldWord = "held", DsWord = "ds";

    /// <summary>A shorter word is a part of too many reasons.</summary>
    private const int ShortestInReason = 4;

    public string Text { get; } = $"{Origin.ToLower()}";

    /// <summary>Null unless the origin has a valid xn-- label.</summary>
    public string? Unicode { get; } = UnicodeOf($"{Origin.ToLower()}");

    public DateTimeOffset? FirstExpiry { get; init; }

    public bool HasHeldVersion { get; init; }

    /// <summary>Whether a rollover waits for the parent to change the DS.</summary>
    public bool AwaitsDs { get; init; }

    /// <param name="name">In lower case, with or without the final dot.</param>
    public bool IsNamed(string name)
    {
        bool Is(string? own) => own == name || (own is not null && own.AsSpan(..^1).SequenceEqual(name));
        return Is(Text) || Is(Unicode);
    }

    /// <param name="word">In lower case.</param>
    public bool Matches(string word) =>
        Text.Contains(word, StringComparison.Ordinal) || Unicode?.Contains(word, StringComparison.Ordinal) == true
        || word switch
        {
            "ok" => Health.State == HealthState.Ok,
            "warning" => Health.State == HealthState.Warning,
            "failed" => Health.State == HealthState.Failed,
            HeldWord => HasHeldVersion,
            DsWord => AwaitsDs,
            _ => Signing?.StartsWith(word, StringComparison.Ordinal) == true || (word.Length >= ShortestInReason
                && Health.Reason?.Contains(word, StringComparison.OrdinalIgnoreCase) == true),
        };

    private static string? UnicodeOf(string origin)
    {
        try
        {
            return origin.Contains("xn--", StringComparison.Ordinal)
                && new IdnMapping().GetUnicode(origin) is var unicode && unicode != origin ? unicode : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }
}

/// <summary>The health of many zones at one moment.</summary>
/// <param name="Zones">The worst first, then those that wait for an operator, and otherwise in canonical order.</param>
/// <param name="Doubts">Why it may lack a zone or a problem. It is empty if it is whole.</param>
internal sealed record HealthSurvey(DateTimeOffset At, IReadOnlyList<SurveyedZone> Zones, IReadOnlyList<string> Doubts)
{
    public IReadOnlyDictionary<HealthState, int> Counts { get; } =
        Zones.CountBy(zone => zone.Health.State).ToDictionary();

    public int Held { get; } = Zones.Count(zone => zone.HasHeldVersion);

    public int AwaitingDs { get; } = Zones.Count(zone => zone.AwaitsDs);

    /// <summary>The zones that match every word of a filter. One of exactly that name comes first.</summary>
    public IReadOnlyList<SurveyedZone> Matching(string filter)
    {
        var words = filter.ToLowerInvariant().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return words.Length == 0
            ? Zones
            : [.. Zones.Where(zone => words.All(zone.Matches)).OrderByDescending(zone => zone.IsNamed(words[0]))];
    }
}
