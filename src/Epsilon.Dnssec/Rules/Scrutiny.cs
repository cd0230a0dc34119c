namespace Epsilon.Dnssec;

/// <summary>How closely signatures are looked at.</summary>
/// <param name="At">The time at which they must be valid, or null to leave out the clock.</param>
/// <param name="Verifies">Whether the cryptography is done.</param>
public sealed record Scrutiny(DateTimeOffset? At, bool Verifies)
{
    /// <summary>That the right signatures are there, by keys that the zone publishes.</summary>
    public static Scrutiny Structure { get; } = new(null, false);

    /// <summary>
    /// Whether a ZONEMD that comes with changes is known to be true, so that only its serial is looked at. To verify it
    /// takes a pass over the whole zone.
    /// </summary>
    internal bool TrustsDigest { get; init; }

    /// <summary>Of the version before the changes. It spares a walk when they withdraw a key.</summary>
    internal SignatureSurvey? Survey { get; init; }

    public static Scrutiny All(DateTimeOffset at) => new(at, true);
}
