namespace Epsilon.Edge.Canary;

/// <param name="Interval">From one round of questions about a zone to the next.</param>
/// <param name="SigningRate">How many signatures a second its questions may cost, over all zones.</param>
public sealed record CanarySettings(TimeSpan Interval, int SigningRate);
