namespace Epsilon.Core.Scheduling;

/// <summary>Notices that the clock was set, by comparing it with the time that has passed.</summary>
internal sealed class ClockSteps(TimeProvider time)
{
    /// <summary>A clock that is only being slewed does not get so far between two calls.</summary>
    private static readonly TimeSpan Smallest = TimeSpan.FromSeconds(2);

    private (DateTimeOffset Clock, long Timestamp) _last = Read(time);

    /// <summary>How far the clock was set ahead since the last call. Negative if it was set back.</summary>
    public TimeSpan Take()
    {
        var before = _last;
        _last = Read(time);
        var step = _last.Clock - before.Clock - time.GetElapsedTime(before.Timestamp, _last.Timestamp);
        return step.Duration() < Smallest ? TimeSpan.Zero : step;
    }

    /// <summary>A process that is frozen between the two readings must not take that for a step.</summary>
    private static (DateTimeOffset, long) Read(TimeProvider time)
    {
        while (true)
        {
            var (before, clock, after) = (time.GetTimestamp(), time.GetUtcNow(), time.GetTimestamp());
            if (time.GetElapsedTime(before, after) < Smallest / 2)
                return (clock, after);
        }
    }
}
