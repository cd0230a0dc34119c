using Epsilon.Edge.Canary;
using Epsilon.Edge.Clients;
using Epsilon.Edge.Exchanges;

namespace Epsilon.Edge;

/// <param name="UdpSize">The largest response over UDP.</param>
/// <param name="RateLimit">Null for none.</param>
/// <param name="Canary">Null for none.</param>
public sealed record EdgeSettings(
    DenialSettings Denials, ExchangeSettings Exchanges, int UdpSize, RateLimit? RateLimit, CanarySettings? Canary)
{
    /// <summary>Null if <see cref="Exchanges"/> says all, and never changes.</summary>
    internal PartnerMonitor? Partners { get; init; }
}
