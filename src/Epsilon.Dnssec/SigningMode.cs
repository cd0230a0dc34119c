namespace Epsilon.Dnssec;

/// <summary>How a zone is signed, and how it denies. The numbers are stored.</summary>
public enum SigningMode
{
    Off = 1,

    /// <summary>RFC 4470: minimally covering NSEC records, signed on demand.</summary>
    WhiteLies = 2,
}

public static class SigningModes
{
    private static readonly (SigningMode Mode, string Word)[] Words =
    [
        (SigningMode.WhiteLies, "white-lies"),
        (SigningMode.Off, "off"),
    ];

    public static IEnumerable<SigningMode> All => Words.Select(entry => entry.Mode);

    /// <summary>The word that operators use for the mode.</summary>
    public static string ToText(this SigningMode mode) => Words.First(entry => entry.Mode == mode).Word;

    /// <summary>Whether Epsilon signs the zone, with keys of its own.</summary>
    public static bool UsesKeys(this SigningMode mode) => mode != SigningMode.Off;
}
