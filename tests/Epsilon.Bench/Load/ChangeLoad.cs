namespace Epsilon.Bench;

/// <summary>Posts the changes of a plan, one a request, over a pool of connections.</summary>
internal sealed class ChangeLoad : IDisposable
{
    private const int Connections = 256;

    private readonly ChangePlan _plan;
    private readonly ApiConnection[] _pool;
    private readonly Libc.PollEntry[] _awaited = new Libc.PollEntry[Connections];
    private readonly (long Number, DateTime Due, DateTime Sent)[] _inFlight =
        new (long, DateTime, DateTime)[Connections];

    /// <summary>They take turns, so that the server closes none as idle.</summary>
    private readonly Queue<int> _idle = new(Enumerable.Range(0, Connections));

    public ChangeLoad(ChangePlan plan, Node core)
    {
        (_plan, _pool) = (plan, [.. _idle.Select(_ => new ApiConnection(core, largestBody: 1024))]);
        Array.Fill(_awaited, new Libc.PollEntry(-1, 0, 0));
    }

    /// <summary>The number in the plan with which it begins.</summary>
    public long First { get; init; }

    public long Sent { get; private set; }

    public long Refused { get; private set; }

    public string? FirstRefusal { get; private set; }

    /// <summary>From when a change was due, so a wait for a free connection counts.</summary>
    public Durations Acknowledgement { get; } = new();

    /// <summary>The longest from sending a change to its acknowledgement.</summary>
    public TimeSpan Slowest { get; private set; }

    public bool HasRoom => _idle.Count > 0;

    public bool IsIdle => _idle.Count == Connections;

    public void SendNext(DateTime due)
    {
        var (slot, number) = (_idle.Dequeue(), First + Sent++);
        _pool[slot].Post(number, _plan.Json(number, 1));
        (_awaited[slot], _inFlight[slot]) = (new(_pool[slot].Handle, Libc.Readable, 0), (number, due, DateTime.UtcNow));
        Acknowledgement.Begin();
    }

    /// <summary>Reads the responses that are there, and tells of each change that was made.</summary>
    public void Collect(Action<long, DateTime> acknowledged)
    {
        if (IsIdle || Libc.Poll(_awaited, Connections, 0) <= 0)
            return;
        var now = DateTime.UtcNow;
        for (var slot = 0; slot < Connections; slot++)
        {
            if (_awaited[slot].Happened == 0 || !_pool[slot].Receive())
                continue;
            _awaited[slot].Socket = -1;
            _idle.Enqueue(slot);
            if (_pool[slot].Refusal is { } refusal)
            {
                (Refused, FirstRefusal) = (Refused + 1, FirstRefusal ?? refusal);
                continue;
            }

            Acknowledgement.End(now - _inFlight[slot].Due);
            Slowest = now - _inFlight[slot].Sent > Slowest ? now - _inFlight[slot].Sent : Slowest;
            acknowledged(_inFlight[slot].Number, now);
        }
    }

    public void Dispose() => Array.ForEach(_pool, connection => connection.Dispose());
}
