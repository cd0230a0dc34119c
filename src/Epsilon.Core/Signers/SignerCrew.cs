using Akka.Actor;

namespace Epsilon.Core.Signers;

/// <summary>A signer, and the part of a job that it has.</summary>
internal sealed class Hand
{
    private long _lastSign;

    public IActorRef Signer { get; set; } = ActorRefs.Nobody;

    public (SigningJob Job, int Start, int Count, long Began)? Part { get; set; }

    /// <summary>Whether its call has taken so long that the node no longer counts on it.</summary>
    public bool IsSetAside { get; set; }

    /// <summary>A timestamp of when it last got on, which the signer's own thread renews with each signature.</summary>
    public long LastSign
    {
        get => Volatile.Read(ref _lastSign);
        set => Volatile.Write(ref _lastSign, value);
    }
}

/// <summary>
/// A node's signers. No PKCS#11 call can be interrupted, so one whose call hangs is set aside and another takes its
/// place, with a thread and a session of its own.
/// </summary>
/// <param name="hire">Starts the signer for a hand.</param>
internal sealed class SignerCrew(int size, Func<Hand, IActorRef> hire, TimeProvider time)
{
    internal static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private const int MostSetAside = 64;

    private readonly List<Hand> _hands = [];
    private long _lastHired;

    /// <summary>Whether a call has come back in good time since the last one hung.</summary>
    private bool _storeAnswers;

    public IReadOnlyList<Hand> Hands => _hands;

    public int Idle => _hands.Count(hand => hand.Part is null);

    public bool IsAtRest => _hands.Count >= size && _hands.TrueForAll(hand => hand.Part is null);

    private int Working => _hands.Count(hand => !hand.IsSetAside);

    public Hand NextIdle() => _hands.First(hand => hand.Part is null);

    /// <summary>The more have hung, the slower they are replaced, as the whole HSM may be what hangs.</summary>
    public void Fill()
    {
        for (var hung = _hands.Count - Working; Working < size && hung <= MostSetAside;)
        {
            if (hung > 1 && !_storeAnswers && time.GetElapsedTime(_lastHired) < Patience * (hung - 1))
                return;

            var hand = new Hand();
            (hand.Signer, _lastHired) = (hire(hand), time.GetTimestamp());
            _hands.Add(hand);
        }
    }

    public List<Hand> SetAsideHung()
    {
        var hung = _hands.FindAll(hand =>
            hand is { Part: not null, IsSetAside: false } && time.GetElapsedTime(hand.LastSign) >= Patience);
        hung.ForEach(hand => hand.IsSetAside = true);
        _storeAnswers &= hung.Count == 0;
        return hung;
    }

    /// <summary>Takes back one that has answered. It ends if another has its place.</summary>
    public void Return(Hand hand)
    {
        if (hand.IsSetAside && Working >= size)
        {
            _hands.Remove(hand);
            hand.Signer.Tell(PoisonPill.Instance, ActorRefs.NoSender);
        }

        _storeAnswers |= !hand.IsSetAside;
        (hand.Part, hand.IsSetAside) = (null, false);
    }
}
