using Epsilon.Dns;
using Epsilon.Edge.Counting;

namespace Epsilon.Edge.Denials;

/// <summary>What one zone takes of the signing budget, and how often it has had to do without.</summary>
public sealed class ZoneLoad(Name origin)
{
    private int _proven, _unproven;
    private long _standbyAnswers, _refusals;
    private volatile bool _isResting;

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

    internal ref int Taken(bool isProven) => ref isProven ? ref _proven : ref _unproven;

    internal void Count(bool isFromStandby, Tally tally)
    {
        Interlocked.Increment(ref isFromStandby ? ref _standbyAnswers : ref _refusals);
        tally.Add(isFromStandby ? Counted.StandbyAnswer : Counted.Unanswered);
    }

    internal void Rest() => _isResting = true;

    internal void Resume() => _isResting = false;
}
