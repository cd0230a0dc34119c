using Epsilon.Core.Storage;

namespace Epsilon.Core.Scheduling;

/// <summary>
/// When each kind of a zone's unasked work is next due. Null is never, unless a member says otherwise.
/// </summary>
internal sealed class ZoneSchedule(TimeProvider time)
{
    private readonly ClockSteps _steps = new(time);
    private long _parentCheck, _refresh, _refreshedAt;
    private DateTimeOffset _plannedAt;
    private (long Since, TimeSpan Length) _hold;

    /// <summary>Of its signatures. For a presigned zone, the warning that they run out.</summary>
    public DateTimeOffset? Renewal
    {
        get;
        set => (field, _plannedAt) = (value, time.GetUtcNow());
    }

    public DateTimeOffset? KeyStep { get; set; }

    /// <summary>Set while a key step waits for edges or signers.</summary>
    public DateTimeOffset? EdgeCheck { get; set; }

    /// <summary>Set while the zone is not as its policy says.</summary>
    public DateTimeOffset? Enforcement { get; set; }

    /// <summary>When the history of a removed zone is deleted.</summary>
    public DateTimeOffset? Purge { get; set; }

    /// <summary>Null is now. Any thread may use this and the next three.</summary>
    public DateTimeOffset? ParentCheck
    {
        get => Volatile.Read(ref _parentCheck).ToTime();
        set => Volatile.Write(ref _parentCheck, value.ToStored());
    }

    /// <summary>Null is now.</summary>
    public DateTimeOffset? Refresh
    {
        get => Volatile.Read(ref _refresh).ToTime();
        set => Volatile.Write(ref _refresh, value.ToStored());
    }

    /// <summary>When a primary last vouched for the zone, which the journal is told only now and then.</summary>
    public DateTimeOffset? RefreshedAt
    {
        get => Volatile.Read(ref _refreshedAt).ToTime();
        set => Volatile.Write(ref _refreshedAt, value.ToStored());
    }

    public bool DoesKeyStepAwaitParent { get; set; }

    /// <summary>The first of the work that runs in the zone's turn.</summary>
    public DateTimeOffset? Next => All.Min();

    /// <summary>The wait for the first chore that is not due yet.</summary>
    public TimeSpan? UntilNextPlanned => All.Select(due => due - time.GetUtcNow()).Where(t => t > TimeSpan.Zero).Min();

    public bool IsDue => IsRenewalDue || Next <= time.GetUtcNow();

    /// <summary>Also once the clock has been set back, since signatures may then not be valid yet.</summary>
    public bool IsRenewalDue => Renewal is { } due && time.GetUtcNow() is var now && (due <= now || now < _plannedAt);

    private DateTimeOffset?[] All => [Renewal, KeyStep, EdgeCheck, Enforcement, Purge];

    public void MakeNetworkWorkDue() => (Refresh, ParentCheck, DoesKeyStepAwaitParent) = (null, null, false);

    /// <summary>Signatures were made, which are not valid yet if the clock is later set back behind now.</summary>
    public void NoteSigning() => _plannedAt = time.GetUtcNow() is var now && now > _plannedAt ? now : _plannedAt;

    /// <summary>
    /// How long key steps still wait for a clock that was set ahead. The time that it skipped has emptied no cache.
    /// </summary>
    /// <param name="longestWait">The most that a step can have to wait for caches.</param>
    public TimeSpan HoldOnKeySteps(Func<TimeSpan> longestWait)
    {
        var left = TimeSpan.FromTicks(Math.Max(0, (_hold.Length - time.GetElapsedTime(_hold.Since)).Ticks));
        if (_steps.Take() is var step && step != TimeSpan.Zero)
        {
            left = TimeSpan.FromTicks(Math.Clamp((left + step).Ticks, 0, longestWait().Ticks));
            _hold = (time.GetTimestamp(), left);
        }

        return _hold.Length > TimeSpan.Zero ? left : TimeSpan.Zero;
    }

    /// <summary>
    /// The wait for work that recurs at most so far ahead. A later time is one from before the clock was set.
    /// </summary>
    public TimeSpan Until(DateTimeOffset? due, TimeSpan longest) =>
        due - time.GetUtcNow() is { Ticks: > 0 } wait && wait <= longest ? wait : TimeSpan.Zero;
}
