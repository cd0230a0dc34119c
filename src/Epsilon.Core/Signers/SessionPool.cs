using Akka.Actor;

namespace Epsilon.Core.Signers;

/// <summary>A signer, and the part of a job that it has.</summary>
internal sealed class PooledSession
{
    private long _lastProgress;

    public IActorRef Signer { get; set; } = ActorRefs.Nobody;

    public (SigningJob Job, int Start, int Count, long Began)? Part { get; set; }

    /// <summary>Whether its call has taken so long that the node no longer counts on it.</summary>
    public bool IsSetAside { get; set; }

    /// <summary>A timestamp of when it last got on, which the signer's own thread renews with each signature.</summary>
    public long LastProgress
    {
        get => Volatile.Read(ref _lastProgress);
        set => Volatile.Write(ref _lastProgress, value);
    }
}

/// <summary>
/// A node's signers. No PKCS#11 call can be interrupted, so one whose call hangs is set aside and another takes its
/// place, with a thread and a session of its own.
/// </summary>
/// <param name="start">Starts the signer for a session.</param>
internal sealed class SessionPool(int size, Func<PooledSession, IActorRef> start, TimeProvider time)
{
    internal static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(2);

    private const int MostSetAside = 64;

    private readonly List<PooledSession> _sessions = [];
    private long _lastStarted;

    /// <summary>Whether a call has come back in good time since the last one hung.</summary>
    private bool _storeAnswers;

    /// <summary>When the first call was set aside since the last that came back in good time.</summary>
    private long? _firstHang;

    public IReadOnlyList<PooledSession> Sessions => _sessions;

    public int Size => size;

    public int Idle => _sessions.Count(session => session.Part is null);

    public bool IsAtRest => _sessions.Count >= size && _sessions.TrueForAll(session => session.Part is null);

    /// <summary>For how long the whole store has seemed to hang, or null. Making a key may just be slow.</summary>
    public TimeSpan? HungFor => _firstHang is { } since && Idle == 0
        && _sessions.Count(session => session is { IsSetAside: true, Part.Job.MayRepeat: true }) >= size
            ? time.GetElapsedTime(since)
            : null;

    private int Working => _sessions.Count(session => !session.IsSetAside);

    public PooledSession NextIdle() => _sessions.First(session => session.Part is null);

    /// <summary>The more have hung, the slower they are replaced, as the whole HSM may be what hangs.</summary>
    public void Fill()
    {
        for (var hung = _sessions.Count - Working; Working < size && hung <= MostSetAside;)
        {
            if (hung > 1 && !_storeAnswers && time.GetElapsedTime(_lastStarted) < CallTimeout * (hung - 1))
                return;

            var session = new PooledSession();
            (session.Signer, _lastStarted) = (start(session), time.GetTimestamp());
            _sessions.Add(session);
        }
    }

    public List<PooledSession> SetAsideHung()
    {
        var hung = _sessions.FindAll(session =>
            session is { Part: not null, IsSetAside: false }
            && time.GetElapsedTime(session.LastProgress) >= CallTimeout);
        hung.ForEach(session => session.IsSetAside = true);
        _storeAnswers &= hung.Count == 0;
        _firstHang ??= hung.Count > 0 ? time.GetTimestamp() : null;
        return hung;
    }

    /// <summary>Takes back one that has answered. It ends if another has its place.</summary>
    public void Return(PooledSession session)
    {
        if (session.IsSetAside && Working >= size)
        {
            _sessions.Remove(session);
            session.Signer.Tell(PoisonPill.Instance, ActorRefs.NoSender);
        }

        _storeAnswers |= !session.IsSetAside;
        _firstHang = session.IsSetAside ? _firstHang : null;
        (session.Part, session.IsSetAside) = (null, false);
    }
}
