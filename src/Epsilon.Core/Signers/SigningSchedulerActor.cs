using Akka.Actor;
using Akka.Event;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>
/// Holds the only queues before one key store, and deals their jobs to its signers in short parts. A zone's own
/// signing and denials take turns, so a flood can take no more than half from the former. Denials that no
/// query waits for get only the time that both leave.
/// </summary>
internal sealed class SigningSchedulerActor : ReceiveActor
{
    private const int LargestPart = 256;

    /// <summary>How long a part should take, and so how long anything waits for its turn.</summary>
    private static readonly TimeSpan Turn = TimeSpan.FromMilliseconds(20);

    /// <summary>How soon background work looks again whether the rate has something to spare.</summary>
    private static readonly TimeSpan SpareInterval = TimeSpan.FromMilliseconds(20);

    private static readonly TimeSpan Round = TimeSpan.FromMilliseconds(100);

    /// <summary>How long a zone's own signing waits for a store that hangs, on a node that has others.</summary>
    private static readonly TimeSpan LongestHang = TimeSpan.FromSeconds(10);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly FairQueue _stored = new(), _denials = new(), _background = new();
    private readonly SessionPool _pool;
    private readonly SigningRate _rate;
    private readonly CoreMeters _meters;
    private readonly TimeProvider _time;
    private readonly ITimer _inspection, _refill;
    private readonly string? _store;
    private TimeSpan _perSignature = Turn / 4;
    private int _queued;
    private bool _isInspecting, _isDenialsTurn;

    /// <param name="signer">Describes a <see cref="SignerActor"/> that calls back after each signature.</param>
    /// <param name="store">Names the store in messages. Null if the node has no other.</param>
    public SigningSchedulerActor(
        Func<Action, Props> signer, int sessions, SigningRate rate, CoreMeters meters, TimeProvider time, string? store)
    {
        var (self, context, never) = (Self, Context, Timeout.InfiniteTimeSpan);
        (_rate, _meters, _time, _store) = (rate, meters, time, store);
        _inspection = time.CreateTimer(_ => self.Tell(Signal.Inspect), null, never, never);
        _refill = time.CreateTimer(_ => self.Tell(Signal.Refilled), null, never, never);
        _pool =
            new(sessions, session => context.ActorOf(signer(() => session.LastProgress = time.GetTimestamp())), time);
        _pool.Fill();
        ReceiveAny(Take);
    }

    private string Description => _store is null ? "key store" : $"key store {_store}";

    /// <summary>How many signatures fit a turn.</summary>
    private int MostInPart => (int)Math.Clamp(Turn.Ticks / Math.Max(1, _perSignature.Ticks), 1, LargestPart);

    protected override void PostStop()
    {
        _meters.AddQueued(-_queued);
        _inspection.Dispose();
        _refill.Dispose();
    }

    private void Take(object message)
    {
        if (message is SignDenials or IStoreRequest)
            Enqueue(SigningJob.For(message, Sender, _time.GetUtcNow()));
        else if (message is CloseKey close)
            TellAll(close);
        else if (ReferenceEquals(message, Signal.Inspect))
            Inspect();
        else if (_pool.Sessions.FirstOrDefault(session => session.Signer.Equals(Sender)) is { Part: not null } session)
            Collect(session, message);
        Deal();
        FailIfHung();
    }

    private void TellAll(CloseKey close)
    {
        foreach (var session in _pool.Sessions)
            session.Signer.Tell(close, Self);
    }

    /// <summary>
    /// What waits here holds one of an edge's few batches or one of a lane's threads, which other stores' zones need.
    /// </summary>
    private void FailIfHung()
    {
        if (_store is null || _pool.HungFor is not { } hung)
            return;
        var jobs = hung < LongestHang ? _denials.Jobs : _denials.Jobs.Concat(_stored.Jobs);
        foreach (var job in jobs.Where(job => job.Open.Count > 0))
            job.Fail($"Calls to the {Description} hang. Check the HSM.");
    }

    private FairQueue QueueOf(SigningJob job) =>
        job is not SigningJob.DenialJob denials ? _stored : denials.IsBackground ? _background : _denials;

    private void Enqueue(SigningJob job)
    {
        if (QueueOf(job).IsFullFor(job))
            job.Fail($"Too many requests wait for the {Description}. Check the HSM.");
        else
            QueueOf(job).Add(job);
    }

    private void Collect(PooledSession session, object reply)
    {
        var (job, start, count, began) = session.Part!.Value;
        if (!session.IsSetAside && job.MayRepeat && count > 0)
            _perSignature = ((3 * _perSignature) + (_time.GetElapsedTime(began) / count)) / 4;

        if (reply is KeyDestroyed && job.RequestFor(start, count) is DestroyKey destroy)
            TellAll(new CloseKey(destroy.Key));

        job.HasDelayedDenials |= _denials.Peek() is not null;

        // A call that hung and then failed says nothing of the session that now has its work.
        if (!(session.IsSetAside && job.MayRepeat && reply is SignerFailed))
            job.Take(start, count, reply);
        _pool.Return(session);
    }

    private void Deal()
    {
        for (var idle = _pool.Idle; idle > 0 && NextQueue() is { } queue; idle--)
        {
            var (open, most) = (queue.Peek()!.Open[0].Count, MostInPart);
            var count = Math.Min(open, Math.Clamp((open + idle - 1) / idle, Math.Max(1, most / 16), most));
            Deal(queue, queue == _denials ? _rate.Take(count) : count);
            _isDenialsTurn = queue == _stored;
        }

        var hasBackground = _background.Peek() is not null;
        if (hasBackground && _stored.Peek() is null && _denials.Peek() is null)
            DealBackground();
        if (!_isInspecting && (!_pool.IsAtRest || _denials.Peek() is not null || hasBackground))
            _isInspecting = _inspection.Change(Round, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Its parts are a sixteenth of a turn, and it leaves half of the sessions free for what comes.</summary>
    private void DealBackground()
    {
        while (_pool.Idle > _pool.Size / 2 && _background.Peek() is { } job)
        {
            if (_rate.TakeSpare(Math.Min(job.Open[0].Count, Math.Max(1, MostInPart / 16))) is not (> 0 and var count))
            {
                _refill.Change(SpareInterval, Timeout.InfiniteTimeSpan);
                return;
            }

            Deal(_background, count);
        }
    }

    /// <summary>Gives an idle session the next part of the job whose turn it is.</summary>
    private void Deal(FairQueue queue, int count)
    {
        var (job, session) = (queue.Peek()!, _pool.NextIdle());
        var (start, open) = job.Open[0];
        job.Open[0] = (start + count, open - count);
        job.Open.RemoveAll(part => part.Count == 0);
        session.Part = (job, start, count, session.LastProgress = _time.GetTimestamp());
        session.Signer.Tell(job.RequestFor(start, count), Self);
        queue.EndTurn();
    }

    private FairQueue? NextQueue()
    {
        var (hasStored, hasDenials) = (_stored.Peek() is not null, _denials.Peek() is not null);
        if (hasDenials && _rate.Wait is { } wait)
        {
            _refill.Change(wait, Timeout.InfiniteTimeSpan);
            hasDenials = false;
        }

        return hasDenials && (_isDenialsTurn || !hasStored) ? _denials : hasStored ? _stored : null;
    }

    private void Inspect()
    {
        _isInspecting = false;
        foreach (var (job, start, count, _) in _pool.SetAsideHung().Select(session => session.Part!.Value))
        {
            // Making a key may well take this long.
            if (!job.MayRepeat)
                continue;

            _meters.KeyStoreHangs.Add();
            _log.Warning("A call to the {0} hangs. Its work goes to another session. Check the HSM.", Description);
            job.Open.Add((start, count));
            QueueOf(job).AddFirst(job);
        }

        _pool.Fill();
        var (now, begun) =
            (_time.GetUtcNow(), _pool.Sessions.Select(session => session.Part?.Job).OfType<SigningJob>());
        var waiting = _denials.Jobs.Concat(_stored.Jobs).Concat(_background.Jobs);
        foreach (var job in waiting.Concat(begun).Where(job => now >= job.Deadline))
            job.Fail($"The {Description} has not answered in time. Check the HSM.");
        var queued = _denials.Jobs.Concat(_stored.Jobs).Where(job => !job.IsAnswered).Distinct()
            .Sum(job => job.Open.Sum(part => part.Count));
        _meters.AddQueued(queued - _queued);
        _queued = queued;
    }

    private sealed class Signal : IDeadLetterSuppression
    {
        public static readonly Signal Inspect = new(), Refilled = new();
    }
}
