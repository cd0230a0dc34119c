namespace Epsilon.Bench;

/// <summary>Asks an edge for the names of acknowledged changes, until its answers show them.</summary>
internal sealed class EdgeProbe(ChangePlan plan, int port) : IDisposable
{
    /// <summary>It is no multiple of three, so the sample has every kind of change.</summary>
    public const int OneIn = 10;

    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(4);

    private readonly DnsSocket _socket = new(port);
    private readonly Octets _message = new(128);
    private readonly Dictionary<uint, DateTime> _acknowledged = [];
    private readonly PriorityQueue<uint, DateTime> _agenda = new();

    public Durations Delay { get; } = new();

    public void Follow(long number, DateTime acknowledged)
    {
        if (number % OneIn != 0)
            return;
        _acknowledged[(uint)number] = acknowledged;
        _agenda.Enqueue((uint)number, acknowledged);
        Delay.Begin();
    }

    /// <summary>The pauses grow with the delay, so that an edge that lags is not flooded as well.</summary>
    public void Ask(DateTime now)
    {
        while (_agenda.TryPeek(out var number, out var due) && due <= now)
        {
            _agenda.Dequeue();
            if (!_acknowledged.TryGetValue(number, out var since))
                continue;
            _socket.Send(Referral.Query(plan[number].Delegation, number, dnssecOk: false, _message));
            _agenda.Enqueue(number, now + ShortestPause + ((now - since) / 20));
        }
    }

    public void Collect()
    {
        while (_socket.TryReceive(out var response, out var arrival))
        {
            if (Referral.TryReadNumber(response, out var number) && Shows(plan[number].Kind, response)
                && _acknowledged.Remove(number, out var since))
            {
                Delay.End(arrival - since);
            }
        }
    }

    public void Dispose() => _socket.Dispose();

    private static bool Shows(ChangeKind kind, ReadOnlySpan<byte> response) => kind switch
    {
        ChangeKind.Add => Referral.IsGiven(response),
        ChangeKind.Move => Referral.IsGiven(response) && response.IndexOf(RecordText.MovedMark) >= 0,
        _ => Referral.IsNameError(response),
    };
}
