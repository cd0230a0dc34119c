using System.Collections.Concurrent;
using System.Threading.Channels;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Testing;

/// <summary>A clock that a test moves, and that knows when another thread has begun to wait on it.</summary>
public sealed class WatchedClock() : FakeTimeProvider(new DateTimeOffset(2027, 1, 1, 0, 0, 0, TimeSpan.Zero))
{
    /// <summary>How long a test waits, in real time, for what is sure to come.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<Alarm, (TimeSpan Length, DateTimeOffset End)> _waits = [];
    private readonly Channel<bool> _set = Channel.CreateUnbounded<bool>();

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        var never = Timeout.InfiniteTimeSpan;
        var alarm = new Alarm(this, base.CreateTimer(callback, state, never, never));
        alarm.Change(dueTime, period);
        return alarm;
    }

    /// <summary>Waits until a timer of this length is running, and lets that much time pass.</summary>
    public async Task Pass(TimeSpan length)
    {
        await UntilSetFor(length);
        Advance(length);
    }

    public async Task UntilSetFor(TimeSpan length)
    {
        using var deadline = new CancellationTokenSource(Patience);
        while (!_waits.Values.Any(wait => wait.Length == length && wait.End > GetUtcNow()))
            await _set.Reader.ReadAsync(deadline.Token);
    }

    private sealed class Alarm(WatchedClock clock, ITimer inner) : ITimer
    {
        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            var end = clock.GetUtcNow() + dueTime;
            var isChanged = inner.Change(dueTime, period);
            clock._waits[this] = (dueTime, end);
            clock._set.Writer.TryWrite(true);
            return isChanged;
        }

        public void Dispose()
        {
            clock._waits.TryRemove(this, out _);
            inner.Dispose();
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
