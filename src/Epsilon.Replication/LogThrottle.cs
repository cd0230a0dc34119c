using Akka.Event;

namespace Epsilon.Replication;

/// <summary>
/// Keeps a fault that repeats, or that strangers can cause, from filling the log. Within a period it passes each line
/// once, and at most 20 lines. Any thread may use it.
/// </summary>
/// <param name="period">A minute, if it is null.</param>
internal sealed class LogThrottle(TimeProvider time, TimeSpan? period = null)
{
    private const int LinesPerPeriod = 20;

    private readonly HashSet<string> _written = [];
    private readonly Lock _lock = new();
    private long _began;

    /// <param name="write">Gets the line, unless it is left out.</param>
    public void Write(string line, Action<string> write)
    {
        lock (_lock)
        {
            if (_written.Count == 0 || time.GetElapsedTime(_began) >= (period ?? TimeSpan.FromMinutes(1)))
            {
                _began = time.GetTimestamp();
                _written.Clear();
            }

            if (_written.Count < LinesPerPeriod && _written.Add(line))
                write(_written.Count == LinesPerPeriod ? $"{line} More like it are left out for a while." : line);
        }
    }

    /// <summary>What writes warnings to an actor's log through a throttle of its own.</summary>
    public static Action<string> Warnings(ILoggingAdapter log, TimeProvider time)
    {
        var throttle = new LogThrottle(time);
        return message => throttle.Write(message, line => log.Warning("{0}", line));
    }
}
