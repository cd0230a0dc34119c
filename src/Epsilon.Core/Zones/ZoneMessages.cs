using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Goes to the actor of a zone, wherever it is, and is answered with a <see cref="ZoneReport"/>.</summary>
public abstract record ZoneCommand(Name Origin);

/// <summary>Serve what is stored, if anything is.</summary>
public sealed record OpenZone(Name Origin) : ZoneCommand(Origin);

/// <summary>
/// Make a new version from a master file, unless the stored one was made from the same files in the same way.
/// </summary>
/// <param name="Mode">Null for the default, which depends on the file.</param>
/// <param name="Algorithm">Null for that of the zone's keys, or the default if it has none yet.</param>
/// <param name="Force">Accept a file that drops much of the zone, or all its keys.</param>
/// <param name="Verifies">Whether the signatures of a presigned file are verified, and their dates heeded.</param>
public sealed record LoadZone(
    Name Origin,
    string Path,
    SigningMode? Mode = null,
    Algorithm? Algorithm = null,
    bool Force = false,
    bool Verifies = true) : ZoneCommand(Origin);

/// <summary>Sign a master file under the zone's keys, and hand it back instead of storing or serving it.</summary>
public sealed record SignZone(LoadZone Load) : ZoneCommand(Load.Origin);

/// <param name="Serving">The version in service afterwards, which is the old one if the command failed.</param>
/// <param name="Diagnostics">What was found in the input.</param>
/// <param name="Failure">Why the command failed, if it did.</param>
public sealed record ZoneReport(ServedZone? Serving, Diagnostics Diagnostics, string? Failure = null)
{
    /// <summary>What a <see cref="SignZone"/> made.</summary>
    public ServedZone? Signed { get; init; }
}

/// <summary>Told from any thread what the zones are doing.</summary>
public interface IZoneObserver
{
    void Progress(Name origin, string stage, double share);

    /// <summary>A whole version went into service, from a file or from storage.</summary>
    void Serving(ServedZone zone, bool isFromStorage);
}
