using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>What a load may do to the zone that is there.</summary>
internal static class LoadDecisions
{
    private const Algorithm DefaultAlgorithm = Algorithm.ECDSAP256SHA256;

    /// <summary>A zone this small may shrink freely.</summary>
    private const int SmallZone = 1000;

    public static bool IsUpToDate(LoadZone load, ZoneState state) =>
        state.Mode == (load.Mode ?? SigningMode.WhiteLies)
        && state.Base!.ToSources() is [var main, ..] sources
        && main.Path == Path.GetFullPath(load.Path)
        && sources.All(source => source.IsUnchanged());

    /// <summary>To sign a signed file anew would break the chain from its DS, so that is never the default.</summary>
    public static SigningMode ModeOf(LoadZone load, ZoneFile file) =>
        load.Mode ?? (file.Holds(RecordType.RRSIG)
            ? throw new RefusalException($"{load.Path} is signed already, and this release serves only its own "
                + "signatures. To drop them and sign under new keys, which needs a new DS at the parent, "
                + "give --signing white-lies.")
            : SigningMode.WhiteLies);

    public static Algorithm AlgorithmOf(LoadZone load, ZoneKeys? keys) =>
        keys?.Zsk.Algorithm ?? load.Algorithm ?? DefaultAlgorithm;

    public static void RequireSameAlgorithm(LoadZone load, ZoneKeys? keys)
    {
        if (load is { Algorithm: { } wanted, Mode: not SigningMode.Off }
            && keys?.Zsk.Algorithm is { } held && held != wanted)
        {
            throw new RefusalException($"The zone's keys are {held}, not {wanted}, and new ones would break the "
                + "chain from its parent's DS. Leave out --algorithm, or start afresh with another --data.");
        }
    }

    /// <summary>A file that was cut short often parses, and would take the rest of the zone offline.</summary>
    public static void RequireNoGreatShrink(LoadZone load, ZoneVersion? before, ZoneVersion after, double maxShrink)
    {
        if (before is { Names: > SmallZone } && before.Names - after.Names > before.Names * maxShrink)
        {
            throw new RefusalException($"{load.Path} would shrink the zone from {before.Names} names to "
                + $"{after.Names}, which is more than {maxShrink * 100:0.#}%. "
                + "Check that the file is whole, and if it is, give --force.");
        }
    }

    public static void WarnOfLostSecurity(
        LoadZone load, SigningMode? before, SigningMode after, Diagnostics diagnostics)
    {
        if (before is not (null or SigningMode.Off) && after == SigningMode.Off)
            diagnostics.Warn(load, "The zone is no longer signed. It is bogus while its parent has a DS.");
    }

    /// <summary>Two contents never share a serial, and renewals move it on without the file's knowing.</summary>
    public static ZoneVersion WithNextSerial(LoadZone load, ZoneVersion zone, Serial? served, Diagnostics diagnostics)
    {
        if (served is not { } last || zone.Serial.IsAfter(last))
            return zone;
        diagnostics.Warn(
            load, $"The serial {zone.Serial} is not after {last}, which was served. This version gets {last.Next}.");
        return zone.Apply(Changeset.SettingSerial(zone, last.Next));
    }

    /// <summary>Warns about the file as a whole.</summary>
    public static void Warn(this Diagnostics diagnostics, LoadZone load, string message) =>
        diagnostics.Warning(new SourceLine(load.Path, 0), message);
}
