namespace Epsilon.Core.Signers;

/// <summary>A token bucket for signatures on demand. It holds a tenth of a second's worth.</summary>
/// <param name="perSecond">Null for no limit.</param>
internal sealed class SigningRate(int? perSecond, TimeProvider time)
{
    private readonly double _capacity = Math.Max(2, (perSecond ?? 0) / 10.0);
    private long _filled = time.GetTimestamp();
    private double _tokens = double.MaxValue;

    /// <summary>How long it takes until a part is worth a session's waking, or null if it is now.</summary>
    public TimeSpan? Wait => perSecond is { } rate && Math.Max(1, rate / 100) - Tokens(rate) is > 0 and var missing
        ? TimeSpan.FromMilliseconds(Math.Ceiling(1000 * missing / rate))
        : null;

    /// <summary>Returns how many of those wanted may be signed now.</summary>
    public int Take(int wanted)
    {
        var granted = perSecond is { } rate ? (int)Math.Min(wanted, Tokens(rate)) : wanted;
        _tokens -= granted;
        return granted;
    }

    private double Tokens(int rate)
    {
        var now = time.GetTimestamp();
        _tokens = Math.Min(_capacity, _tokens + (rate * time.GetElapsedTime(_filled, now).TotalSeconds));
        _filled = now;
        return _tokens;
    }
}
