namespace Epsilon.Dnssec;

/// <summary>How a zone is signed, and how it denies. The numbers are stored.</summary>
public enum SigningMode
{
    Off = 1,

    /// <summary>RFC 4470: minimally covering NSEC records, signed on demand.</summary>
    WhiteLies = 2,

    /// <summary>RFC 9824: a missing name is said to exist, with no data. Signed on demand.</summary>
    Compact = 3,

    /// <summary>RFC 4035 2.3.</summary>
    Nsec = 4,

    /// <summary>RFC 4956: an NSEC chain without the insecure delegations, under private algorithms.</summary>
    OptIn = 5,

    /// <summary>RFC 5155, with the parameters of RFC 9276.</summary>
    Nsec3 = 6,

    /// <summary>RFC 5155 6: without the insecure delegations.</summary>
    Nsec3OptOut = 7,

    /// <summary>Signed by someone else, with any of the chains.</summary>
    Presigned = 8,
}

public static class SigningModes
{
    private static readonly (SigningMode Mode, string Word)[] Words =
    [
        (SigningMode.WhiteLies, "white-lies"),
        (SigningMode.Compact, "compact"),
        (SigningMode.Nsec, "nsec"),
        (SigningMode.Nsec3, "nsec3"),
        (SigningMode.Nsec3OptOut, "nsec3-opt-out"),
        (SigningMode.OptIn, "opt-in"),
        (SigningMode.Presigned, "presigned"),
        (SigningMode.Off, "off"),
    ];

    public static IEnumerable<SigningMode> All => Words.Select(entry => entry.Mode);

    /// <summary>The word that operators use for the mode.</summary>
    public static string ToText(this SigningMode mode) => Words.First(entry => entry.Mode == mode).Word;

    /// <summary>Whether Epsilon signs the zone, with keys of its own.</summary>
    public static bool UsesKeys(this SigningMode mode) => mode is not (SigningMode.Off or SigningMode.Presigned);

    public static bool SignsOnDemand(this SigningMode mode) => mode is SigningMode.WhiteLies or SigningMode.Compact;

    /// <summary>Whether the zone holds all its denials, as NSEC or NSEC3 records.</summary>
    public static bool HasChain(this SigningMode mode) => mode != SigningMode.Off && !mode.SignsOnDemand();

    public static bool HashesNames(this SigningMode mode) => mode is SigningMode.Nsec3 or SigningMode.Nsec3OptOut;
}
