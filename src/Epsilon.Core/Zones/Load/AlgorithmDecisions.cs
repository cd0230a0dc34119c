using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Which algorithm signs a zone, by the name that its key store knows.</summary>
internal static class AlgorithmDecisions
{
    private const string StartAfresh = "New keys would break the chain from its parent's DS.";

    /// <summary>RFC 4956 3: Opt-In takes its two algorithms and no other. No other mode takes those.</summary>
    public static Algorithm For(LoadZone load, SigningMode mode, ZoneKeys? keys)
    {
        var isOptIn = mode == SigningMode.OptIn;
        var cipher = keys?.Zsk.Cipher ?? load.Algorithm ?? (isOptIn ? Algorithm.RSASHA1 : Algorithm.ECDSAP256SHA256);
        if (!mode.UsesKeys() || isOptIn == OptIn.AliasOf(cipher).HasValue)
            return cipher;
        throw new RefusalException($"The mode {mode.ToText()} cannot sign with {cipher} (RFC 4956 3). " + (keys is null
            ? "Leave out --algorithm."
            : $"The zone's keys are of that algorithm. {StartAfresh} "
                + "Keep its mode, or set signing = off in its policy first."));
    }

    public static void RequireSame(LoadZone load, ZoneKeys? keys)
    {
        if (load.Algorithm is { } wanted && load.Mode?.UsesKeys() != false
            && keys?.Zsk.Cipher is { } held && !keys.DataSigners.Any(key => key.Cipher == wanted))
        {
            throw new RefusalException($"The zone's keys are {held}, not {wanted}. {StartAfresh} "
                + "Leave out --algorithm. `epsilon policy set` with algorithm begins a rollover.");
        }
    }
}
