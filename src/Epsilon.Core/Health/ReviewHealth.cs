using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Zones;

namespace Epsilon.Core.Health;

/// <summary>What a version that is held for review says of its zone's health.</summary>
internal static class ReviewHealth
{
    /// <summary>Whoever held a version knows of it, and has this long before it counts as forgotten.</summary>
    private static readonly TimeSpan LongestReview = TimeSpan.FromDays(1);

    /// <summary>For a zone in service. Null unless the held version needs attention.</summary>
    public static string? Of(HeldVersion? held, ZoneState state, ZoneVersion served, DateTimeOffset now) =>
        held is null || (held.IsFromClient && now - held.At < LongestReview) ? null
        : held.PrimarySerial is null || state.Upstream is null ? Describe(held)
        : $"{Describe(held)} The version in service is not refreshed meanwhile, and may expire from "
            + $"{SecondaryTimers.ExpiryOf(state, served, refreshedAt: null):u}.";

    /// <summary>For a zone without a version in service. Null unless a hold is why. A new zone fails nobody.</summary>
    public static ZoneHealth? OfUnserved(ZoneState? state, string? problem) => state switch
    {
        { Base: null, Held: { } held, Removal.HasExpired: true } =>
            ZoneHealth.Failed($"It has expired, as no primary vouched for it in time. {Describe(held)}"),
        { Base: null, Held: { } held } => ZoneHealth.Warning($"It is not in service. {Describe(held)}"),
        { Base: null, LastHeld: { } discarded } =>
            ZoneHealth.Failed($"It is not in service. {problem ?? Describe(discarded)}"),
        _ => null,
    };

    /// <summary>For a secondary zone whose primaries have only the version that was discarded.</summary>
    public static string OfDiscarded(HeldVersion discarded, ZoneView zone, DateTimeOffset? refreshedAt) =>
        $"Its primary still has serial {discarded.PrimarySerial}, which was discarded. "
        + (SecondaryTimers.ExpiryOf(zone.State, zone.Data, refreshedAt) is { } expiry
            ? $"The version in service is not refreshed meanwhile, and expires at {expiry:u}. "
            : "")
        + "Give the primary a later serial, or take that one again with `epsilon zone refresh --force`.";

    public static string Describe(HeldVersion held) => held.IsDiscarded
        ? $"Its version with serial {held.Serial} was discarded."
        : $"A version with serial {held.Serial} has been held as {held.Id} since {held.At:u}. Publish or discard it.";
}
