using Epsilon.Edge.Clients;
using Epsilon.Edge.Denials;
using Epsilon.Edge.Exchanges;
using Epsilon.Replication;

namespace Epsilon.Edge;

/// <param name="UdpSize">The largest response over UDP.</param>
/// <param name="RateLimit">Null for none.</param>
public sealed record EdgeSettings(
    DenialSettings Denials, ExchangeSettings Exchanges, int UdpSize, RateLimit? RateLimit);

/// <summary>What the threads of an edge share with each other, and with the rest of their process.</summary>
public sealed class EdgeState(int maxParked, CookieSecrets cookies)
{
    private long _slipped, _dropped;

    public SigningBudget Budget { get; } = new(maxParked);

    public CookieSecrets Cookies => cookies;

    /// <summary>Responses that rate limiting sent as TC.</summary>
    public long Slipped => Volatile.Read(ref _slipped);

    /// <summary>Responses that rate limiting did not send.</summary>
    public long Dropped => Volatile.Read(ref _dropped);

    internal void Count(Verdict verdict) =>
        Interlocked.Increment(ref verdict == Verdict.Slip ? ref _slipped : ref _dropped);
}
