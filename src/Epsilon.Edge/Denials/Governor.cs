namespace Epsilon.Edge.Denials;

/// <summary>
/// Learns what the signers can take. While queries wait too long, the budget is what the signers get through in the
/// time that is aimed for (Little's law). While they do not, it grows as long as more is wanted.
/// </summary>
internal sealed class Governor(SigningBudget budget, DenialSettings settings, TimeProvider time)
{
    public const int FirstWindow = 512;

    /// <summary>Enough to notice that signers are back, and enough for a burst after a quiet time.</summary>
    private const int Least = 4, Resting = 256;

    /// <summary>Even slow signers work off so many soon.</summary>
    private const int Few = 96;

    private TimeSpan _quickest = TimeSpan.MaxValue;
    private TimeSpan _longestWait;
    private long _began;
    private int _signed;
    private double _rate;

    /// <summary>How long a query waits that a standby can answer.</summary>
    public TimeSpan StandbyTimeout => 2 * Target;

    /// <summary>The way to the signers and back is no queue, so it comes on top.</summary>
    private TimeSpan Target => (settings.Deadline / 8)
        + (_quickest == TimeSpan.MaxValue ? TimeSpan.Zero : Min(_quickest, settings.Deadline / 4));

    /// <summary>Begins a period of watching.</summary>
    public void Begin() => (_began, _signed, _longestWait) = (time.GetTimestamp(), 0, TimeSpan.Zero);

    /// <summary>A batch has come back.</summary>
    /// <param name="firstArrival">That of the query which has waited longest.</param>
    public void Hear(int signed, long sent, long? firstArrival)
    {
        _signed += signed;
        if (signed > 0)
            _quickest = Min(_quickest, time.GetElapsedTime(sent));
        Note(firstArrival);
    }

    /// <summary>Ends the period.</summary>
    public void Adjust(long? firstArrival)
    {
        Note(firstArrival);
        _rate = (_rate + (_signed / Math.Max(time.GetElapsedTime(_began).TotalSeconds, 0.001))) / 2;
        var hasRefused = budget.TakeRefusals();
        var isWanted = hasRefused || budget.Window < Resting;

        // While few wait and each has room, a short stall is a failover. It says nothing of what the signers can take.
        if (_longestWait > Target && _longestWait < settings.Deadline / 2 && budget.Parked <= Few && !hasRefused)
            return;

        // A zone takes at most four fifths of the window.
        var sustained = Math.Max(Least, 1.25 * _rate * Target.TotalSeconds);
        if (_longestWait > Target)
        {
            budget.Window = (int)Math.Min(sustained, budget.Window);

            // With so few waiting, the delay is the way itself, which may have changed.
            _quickest = budget.Window <= Least ? TimeSpan.MaxValue : _quickest;
        }
        else if (isWanted && _signed > 0)
        {
            budget.Window += _longestWait <= (Target + _quickest) / 2 ? budget.Window : 1 + (budget.Window / 16);
        }
    }

    private static TimeSpan Min(TimeSpan one, TimeSpan other) => one < other ? one : other;

    private void Note(long? arrival)
    {
        if (arrival is { } since && time.GetElapsedTime(since) is var wait && wait > _longestWait)
            _longestWait = wait;
    }
}
