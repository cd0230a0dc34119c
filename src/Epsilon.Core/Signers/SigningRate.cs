namespace Epsilon.Core.Signers;

/// <summary>
/// A token bucket for one key store's signatures on demand. It holds a tenth of a second's worth. It is thread-safe.
/// </summary>
/// <param name="perSecond">Null for no limit.</param>
internal sealed class SigningRate(int? perSecond, TimeProvider time)
{
    private readonly double _capacity = Math.Max(2, (perSecond ?? 0) / 10.0);
    private readonly Lock _lock = new();
    private long _filled = time.GetTimestamp();
    private double _tokens = double.MaxValue;

    /// <summary>How long it takes until a part is worth a session's waking, or null if it is now.</summary>
    public TimeSpan? Wait => perSecond is { } rate && Math.Max(1, rate / 100) - Tokens(rate) is > 0 and var missing
        ? TimeSpan.FromMilliseconds(Math.Ceiling(1000 * missing / rate))
        : null;

    /// <summary>Returns how many of those wanted may be signed now: at least one, even on credit.</summary>
    public int Take(int wanted)
    {
        if (perSecond is not { } rate)
            return wanted;

        using var turn = _lock.EnterScope();
        var granted = (int)Math.Min(wanted, Math.Max(1, Tokens(rate)));
        _tokens -= granted;
        return granted;
    }

    /// <summary>
    /// Returns how many of those wanted the background may sign now, which may be none. It leaves half of the bucket
    /// to queries, so it gets only what they have not been using.
    /// </summary>
    public int TakeSpare(int wanted)
    {
        if (perSecond is not { } rate)
            return wanted;

        using var turn = _lock.EnterScope();
        var granted = (int)Math.Clamp(Tokens(rate) - (_capacity / 2), 0, wanted);
        _tokens -= granted;
        return granted;
    }

    private double Tokens(int rate)
    {
        using var turn = _lock.EnterScope();
        var now = time.GetTimestamp();
        _tokens = Math.Min(_capacity, _tokens + (rate * time.GetElapsedTime(_filled, now).TotalSeconds));
        _filled = now;
        return _tokens;
    }
}
