namespace Epsilon.Bench;

/// <summary>Asks for signed referrals all over the zone, and times them. It allocates nothing as it runs.</summary>
/// <param name="slowestSend">If sending takes longer, this thread was held up, and the query does not count.</param>
internal sealed class ReferralLoad(MadeUpZone zone, int port, TimeSpan slowestSend) : IDisposable
{
    private const int Remembered = 1 << 20;

    private readonly DnsSocket _socket = new(port);
    private readonly Octets _message = new(128);
    private readonly Random _random = new(1);
    private readonly DateTime[] _sentAt = new DateTime[Remembered];
    private uint _number;

    /// <summary>A query without a signed referral for an answer stays in here as endless.</summary>
    public Durations Latency { get; } = new();

    /// <summary>How many queries were to count, and did not because of <c>slowestSend</c>.</summary>
    public long HeldUp { get; private set; }

    public void Send(bool counts)
    {
        var query = Referral.Query(zone.AnyLasting(_random), ++_number, dnssecOk: true, _message);
        ref var sentAt = ref _sentAt[_number % Remembered];
        sentAt = default;
        var before = DateTime.UtcNow;
        _socket.Send(query);
        if (!counts)
            return;
        if (DateTime.UtcNow - before > slowestSend)
        {
            HeldUp++;
            return;
        }

        sentAt = before;
        Latency.Begin();
    }

    public void Collect()
    {
        while (_socket.TryReceive(out var response, out var arrival))
        {
            if (!Referral.TryReadNumber(response, out var number) || !Referral.IsSigned(response))
                continue;
            ref var sentAt = ref _sentAt[number % Remembered];
            if (sentAt != default && _number - number < Remembered)
                Latency.End(arrival - sentAt);
            sentAt = default;
        }
    }

    /// <summary>Gives the last queries a second.</summary>
    public void Finish()
    {
        for (var waited = 0; waited < 1000 && Latency.Endless > 0; waited++)
        {
            Thread.Sleep(1);
            Collect();
        }
    }

    public void Dispose() => _socket.Dispose();
}
