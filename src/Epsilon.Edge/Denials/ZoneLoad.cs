using System.Collections.Concurrent;
using Epsilon.Dns;
using Epsilon.Edge.Counting;

namespace Epsilon.Edge.Denials;

/// <summary>What one zone takes of the signing budget, and how often it has had to do without.</summary>
public sealed class ZoneLoad(Name origin)
{
    private int _proven, _unproven;
    private long _standbyAnswers, _refusals;
    private volatile bool _isResting;
    private bool _isListed;

    public Name Origin => origin;

    public long StandbyAnswers => Volatile.Read(ref _standbyAnswers);

    /// <summary>Queries that got TC or SERVFAIL for want of a signature.</summary>
    public long Refusals => Volatile.Read(ref _refusals);

    /// <summary>Whether either has happened in the last few seconds.</summary>
    public bool IsOverloaded { get; internal set; }

    /// <summary>How often it has become overloaded.</summary>
    public long Switches { get; internal set; }

    /// <summary>
    /// Whether the signers have just failed it, so that its standby answers without their being asked.
    /// </summary>
    internal bool IsResting => _isResting;

    /// <summary>Where it puts itself, once until the next <see cref="Resume"/>, when it has to do without.</summary>
    internal ConcurrentQueue<ZoneLoad>? Troubled { get; init; }

    internal ref int Taken(bool isProven) => ref isProven ? ref _proven : ref _unproven;

    internal void Count(bool isFromStandby, Tally tally)
    {
        Interlocked.Increment(ref isFromStandby ? ref _standbyAnswers : ref _refusals);
        tally.Add(isFromStandby ? Counted.StandbyAnswer : Counted.Unanswered);
        List();
    }

    internal void Rest()
    {
        _isResting = true;
        List();
    }

    internal void Resume()
    {
        Interlocked.Exchange(ref _isListed, false);
        _isResting = false;
    }

    private void List()
    {
        if (!Volatile.Read(ref _isListed) && !Interlocked.Exchange(ref _isListed, true))
            Troubled?.Enqueue(this);
    }
}
