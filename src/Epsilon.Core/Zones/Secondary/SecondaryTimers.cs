using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>The timers of a secondary zone's SOA (RFC 1034 4.3.5).</summary>
internal static class SecondaryTimers
{
    public static readonly TimeSpan LongestRefresh = TimeSpan.FromDays(1);

    /// <summary>For a zone that has no SOA yet.</summary>
    public static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(5);

    public static TimeSpan? Expire(ZoneVersion? data) => TimerOf(data, Soa.ExpireOf);

    /// <param name="refreshedAt">
    /// When a primary last vouched for the zone, if that is later than the journal knows.
    /// </param>
    public static bool HasExpired(ZoneView zone, DateTimeOffset? refreshedAt) =>
        ExpiryOf(zone.State, zone.Data, refreshedAt) <= zone.Now;

    public static DateTimeOffset? ExpiryOf(ZoneState state, ZoneVersion? data, DateTimeOffset? refreshedAt) =>
        new[] { refreshedAt, state.Upstream?.Refreshed.ToTime() }.Max() + Expire(data);

    public static DateTimeOffset NextRefresh(ZoneView zone, bool isCurrent, DateTimeOffset? refreshedAt)
    {
        var wait = TimerOf(zone.Data, isCurrent ? Soa.RefreshOf : Soa.RetryOf)
            ?? (isCurrent && zone.State.LastHeld is { } held ? TimeSpan.FromSeconds(held.Refresh) : FirstRetry);
        var next = zone.Now + TimeSpan.FromSeconds(Math.Clamp(wait.TotalSeconds, 1, LongestRefresh.TotalSeconds));
        return ExpiryOf(zone.State, zone.Data, refreshedAt) is { } expiry && expiry > zone.Now && expiry < next
            ? expiry
            : next;
    }

    private static TimeSpan? TimerOf(ZoneVersion? data, Func<ReadOnlySpan<byte>, uint> field) =>
        data is null ? null : TimeSpan.FromSeconds(field(data.Apex.Find(RecordType.SOA).First));
}
