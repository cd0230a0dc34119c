using Epsilon.Core.Zones;

namespace Epsilon.Core.Scheduling;

/// <summary>
/// Shares a zone's time between its upkeep and its clients. Upkeep that is due goes ahead of every command that waits.
/// After it the clients have at least one job, and up to as much time as it took.
/// </summary>
internal sealed class UpkeepPacing(TimeProvider time)
{
    /// <summary>A running actor reads the clock at least this often. Timers do not follow it when it is set.</summary>
    public static readonly TimeSpan Pulse = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan LongestForClients = TimeSpan.FromSeconds(1);

    /// <summary>Upkeep that commits nothing and is still due would otherwise spin.</summary>
    private static readonly TimeSpan IdlePause = TimeSpan.FromSeconds(1);

    private long _beganAt;
    private long _endedAt = time.GetTimestamp();
    private TimeSpan _pause;
    private TimeSpan _forClients;
    private bool _owesClientJob;

    private TimeSpan SinceEnd => time.GetElapsedTime(_endedAt);

    /// <summary>Whether the next job is upkeep.</summary>
    public bool IsNext(Upkeep upkeep, bool doClientsWait) =>
        !(doClientsWait && (_owesClientJob || SinceEnd < _forClients))
        && (upkeep.IsUrgent || (upkeep.IsDue && SinceEnd >= _pause));

    public void UpkeepBegan() => _beganAt = time.GetTimestamp();

    public void UpkeepEnded(Upkeep upkeep, bool hasCommitted, bool hasFailed)
    {
        _endedAt = time.GetTimestamp();
        _forClients = Shorter(time.GetElapsedTime(_beganAt, _endedAt), LongestForClients);
        _owesClientJob = true;

        // A chore that keeps failing must not delay another that comes due meanwhile, nor a pass.
        _pause = upkeep.MustReadJournal ? IdlePause
            : upkeep.Pass.IsMoving ? TimeSpan.Zero
            : hasFailed && upkeep.Pass is { IsWaiting: true, Position: not null } ? IdlePause
            : hasFailed ? Shorter(Shorter(upkeep.RetryPause, Pulse), upkeep.Schedule.UntilNextPlanned ?? Pulse)
            : hasCommitted || !upkeep.IsDue ? TimeSpan.Zero
            : IdlePause;
    }

    /// <summary>The job may have mended what failed, or made something else due.</summary>
    public void ClientJobEnded() => (_owesClientJob, _pause) = (false, Shorter(_pause, IdlePause));

    /// <summary>How long it is until upkeep is next due. Null is until the zone is asked.</summary>
    public TimeSpan? UntilNext(Upkeep upkeep) =>
        (upkeep.IsDue ? TimeSpan.Zero : upkeep.Schedule.Next - time.GetUtcNow()) is { } wait
            ? new[] { wait, _pause - SinceEnd, TimeSpan.Zero }.Max()
            : null;

    private static TimeSpan Shorter(TimeSpan one, TimeSpan other) => one < other ? one : other;
}
