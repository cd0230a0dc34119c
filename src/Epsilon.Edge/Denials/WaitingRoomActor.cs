using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Replication;

namespace Epsilon.Edge.Denials;

/// <summary>
/// Feeds the signers from the waiting room, and keeps its deadlines. Only so many batches are out at once, so a batch
/// is as large as the signers are busy.
/// </summary>
internal sealed class WaitingRoomActor : ReceiveActor
{
    private const int BatchSize = 64;

    private readonly WaitingRoom _room;
    private readonly IActorRef _signers;
    private readonly DenialSettings _settings;
    private readonly TimeProvider _time;
    private readonly ITimer _timer;
    private readonly Dictionary<long, (List<DenialRequest> Requests, long Sent)> _out = [];
    private long _batches;
    private bool _isTicking;

    public WaitingRoomActor(WaitingRoom room, IActorRef signers, DenialSettings settings, TimeProvider time)
    {
        (_room, _signers, _settings, _time) = (room, signers, settings, time);
        var self = Self;
        _timer = time.CreateTimer(_ => self.Tell(new Tick()), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        Receive<List<ParkedQuery>>(Admit);
        Receive<DenialsSigned>(Deliver);
        Receive<Tick>(_ => Expire());
    }

    protected override void PreRestart(Exception reason, object message)
    {
        // The room outlives this incarnation, and would wait for these batches for ever.
        foreach (var request in _out.Values.SelectMany(batch => batch.Requests))
            _room.Deliver(request, null);
        base.PreRestart(reason, message);
    }

    protected override void PostStop() => _timer.Dispose();

    private void Admit(List<ParkedQuery> queries)
    {
        var now = _time.GetTimestamp();
        foreach (var query in queries)
            _room.Admit(query, now);
        Proceed();
    }

    private void Deliver(DenialsSigned signed)
    {
        if (!_out.Remove(signed.Batch, out var batch))
            return;
        Proceed();
        for (var i = 0; i < batch.Requests.Count; i++)
            _room.Deliver(batch.Requests[i], signed.Records[i]);
        Proceed();
    }

    private void Expire()
    {
        _isTicking = false;
        var cutoff = _time.GetTimestamp() - (long)(_settings.Deadline.TotalSeconds * _time.TimestampFrequency);
        _room.Expire(cutoff);
        foreach (var (number, batch) in _out.Where(entry => entry.Value.Sent <= cutoff).ToList())
        {
            _out.Remove(number);
            batch.Requests.ForEach(request => _room.Deliver(request, null));
        }

        Proceed();
    }

    private void Proceed()
    {
        if (!_isTicking && (!_room.IsEmpty || _out.Count > 0))
            _isTicking = _timer.Change(_settings.Deadline / 8, Timeout.InfiniteTimeSpan);
        while (_room.HasUnsent && _out.Count < _settings.Batches)
        {
            var requests = _room.TakeUnsent(BatchSize);
            _out[++_batches] = (requests, _time.GetTimestamp());
            _signers.Tell(new SignDenials(_batches, requests));
        }
    }

    private sealed record Tick;
}
