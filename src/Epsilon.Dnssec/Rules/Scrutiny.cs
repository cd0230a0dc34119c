namespace Epsilon.Dnssec;

/// <summary>How closely signatures are looked at.</summary>
/// <param name="At">The time at which they must be valid, or null to leave out the clock.</param>
/// <param name="Verifies">Whether the cryptography is done.</param>
public sealed record Scrutiny(DateTimeOffset? At, bool Verifies)
{
    /// <summary>That the right signatures are there, by keys that the zone publishes.</summary>
    public static Scrutiny Structure { get; } = new(null, false);

    public static Scrutiny All(DateTimeOffset at) => new(at, true);
}
