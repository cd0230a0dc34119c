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
    private const int LargestBatch = 64;
    private const int TicksPerDeadline = 16;

    /// <summary>
    /// After this many deadlines a batch counts as lost. Until then it keeps its place, or the mailbox of a slow
    /// signer would grow until nothing came out of it in time.
    /// </summary>
    private const int DeadlinesUntilLost = 30;

    /// <summary>Outlives a restart, so that no reply to an earlier incarnation passes for another batch.</summary>
    private static long _batches;

    private readonly WaitingRoom _room;
    private readonly SigningBudget _budget;
    private readonly Governor _governor;
    private readonly IActorRef _signers;
    private readonly DenialSettings _settings;
    private readonly TimeProvider _time;
    private readonly ITimer _timer;
    private readonly Dictionary<long, Batch> _out = [];
    private bool _isTicking;

    public WaitingRoomActor(
        WaitingRoom room, SigningBudget budget, IActorRef signers, DenialSettings settings, TimeProvider time)
    {
        (_room, _budget, _signers, _settings, _time) = (room, budget, signers, settings, time);
        _governor = new Governor(budget, settings, time);
        var self = Self;
        _timer = time.CreateTimer(
            _ => self.Tell(new Tick()), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        Receive<List<ParkedQuery>>(Admit);
        Receive<DenialsSigned>(Deliver);
        Receive<Tick>(_ => Expire());
    }

    /// <summary>The room and its queries outlive this incarnation, and its batches do not.</summary>
    protected override void PostStop()
    {
        _timer.Dispose();
        _room.Clear();
    }

    private void Admit(List<ParkedQuery> queries)
    {
        _room.Admit(queries, _time.GetTimestamp());
        Proceed();
    }

    private void Deliver(DenialsSigned signed)
    {
        if (!_out.Remove(signed.Batch, out var batch))
            return;

        _governor.Hear(signed.Records.Count(record => record is not null), batch.Sent, _room.FirstArrival);
        Proceed();
        for (var i = 0; i < batch.Requests.Count; i++)
        {
            if (batch.IsOverdue)
                _room.Keep(batch.Requests[i], signed.Records.ElementAtOrDefault(i));
            else
                _room.Deliver(batch.Requests[i], signed.Records.ElementAtOrDefault(i));
        }

        Proceed();
    }

    private void Expire()
    {
        _isTicking = false;
        var now = _time.GetTimestamp();
        var deadline = Ticks(_settings.Deadline);
        _governor.Adjust(_room.FirstArrival);
        _room.Expire(now - deadline, now - Ticks(_governor.StandbyTimeout));
        foreach (var (number, batch) in _out.Where(entry => now - entry.Value.Sent >= deadline).ToList())
        {
            if (!batch.IsOverdue)
                batch.Requests.ForEach(_room.Reopen);
            _out[number] = batch with { IsOverdue = true };
            if (now - batch.Sent >= DeadlinesUntilLost * deadline)
                _out.Remove(number);
        }

        Proceed();
    }

    private long Ticks(TimeSpan span) => (long)(span.TotalSeconds * _time.TimestampFrequency);

    private void Proceed()
    {
        if (!_isTicking && (!_room.IsEmpty || _out.Count > 0))
        {
            _isTicking = _timer.Change(_settings.Deadline / TicksPerDeadline, Timeout.InfiniteTimeSpan);
            _governor.Begin();
        }

        // Nothing of a batch is answered before all of it is, so it must be small beside what may wait.
        var size = Math.Clamp(_budget.Window / 8, 2, LargestBatch);
        while (_room.HasUnsent && _out.Count < _settings.Batches)
        {
            var (number, requests) = (Interlocked.Increment(ref _batches), _room.TakeUnsent(size));
            _out[number] = new Batch(requests, _time.GetTimestamp());
            _signers.Tell(new SignDenials(number, requests) { Deadline = _time.GetUtcNow() + _settings.Deadline });
        }
    }

    /// <param name="IsOverdue">Whether the room has stopped waiting for it.</param>
    private sealed record Batch(List<DenialRequest> Requests, long Sent, bool IsOverdue = false);

    private sealed record Tick;
}
