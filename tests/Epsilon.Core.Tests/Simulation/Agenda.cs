namespace Epsilon.Core.Tests.Simulation;

/// <summary>The simulated clock, which jumps from one planned event to the next.</summary>
internal sealed class Agenda : TimeProvider
{
    private readonly PriorityQueue<Action, (DateTimeOffset At, long Order)> _events = new();
    private readonly HashSet<string> _pending = [];
    private long _order;

    public DateTimeOffset Now { get; set; } = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public DateTimeOffset? Next => _events.TryPeek(out _, out var first) ? first.At : null;

    public override DateTimeOffset GetUtcNow() => Now;

    public void After(TimeSpan delay, Action action) => _events.Enqueue(action, (Now + delay, _order++));

    /// <summary>Plans it, unless an event of that name is planned already.</summary>
    public void Once(string name, Func<TimeSpan> delay, Action action)
    {
        if (!_pending.Add(name))
            return;
        After(delay(), () =>
        {
            _pending.Remove(name);
            action();
        });
    }

    public void RunNext() => _events.Dequeue()();
}
