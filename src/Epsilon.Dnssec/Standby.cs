using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>What a zone that signs denials on demand has signed in advance. The numbers pass between nodes.</summary>
public enum Standby
{
    None = 0,

    /// <summary>The NSEC of each name that exists (RFC 4470 3).</summary>
    Existing = 1,
    Nsec3 = 2,
    Nsec3OptOut = 3,
}

/// <summary>A standby is zone data, so a version tells by itself which it has.</summary>
public static class Standbys
{
    public static string ToText(this Standby standby) =>
        standby == Standby.Nsec3OptOut ? "nsec3-opt-out" : $"{standby}".ToLowerInvariant();

    public static Standby Of(ZoneVersion zone, SigningMode mode)
    {
        if (!mode.SignsOnDemand())
            return Standby.None;
        if (Nsec3Parameters.Of(zone) is not { } nsec3)
            return zone.Apex.IsIn(ChainKind.Nsec) ? Standby.Existing : Standby.None;

        var isOptOut = nsec3.TryFindLink(zone, [], orAt: true, out var link) && new Nsec3(nsec3.Find(link)).IsOptOut;
        return isOptOut ? Standby.Nsec3OptOut : Standby.Nsec3;
    }

    /// <summary>The mode whose data a zone has: with an NSEC3 standby, that of an NSEC3 zone.</summary>
    public static SigningMode With(this SigningMode mode, Standby standby) => standby switch
    {
        Standby.Nsec3 when mode.SignsOnDemand() => SigningMode.Nsec3,
        Standby.Nsec3OptOut when mode.SignsOnDemand() => SigningMode.Nsec3OptOut,
        _ => mode,
    };

    /// <summary>Whether names have their own NSEC records.</summary>
    internal static bool HasExisting(this Standby standby) => standby == Standby.Existing;

    internal static SigningMode AsStoredIn(this SigningMode mode, ZoneVersion zone) => mode.With(Of(zone, mode));
}
