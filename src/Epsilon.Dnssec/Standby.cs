using Epsilon.Dns;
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

    /// <summary>Both at once. The NSEC records spare the signers, and the chain answers when they fall short.</summary>
    ExistingAndNsec3 = 4,

    /// <inheritdoc cref="ExistingAndNsec3"/>
    ExistingAndNsec3OptOut = 5,
}

/// <summary>A standby is zone data, so a version tells by itself which it has.</summary>
public static class Standbys
{
    public static string ToText(this Standby standby) =>
        standby.IsCombined() ? $"existing,{standby.Chain().ToText()}"
        : standby == Standby.Nsec3OptOut ? "nsec3-opt-out"
        : $"{standby}".ToLowerInvariant();

    public static Standby Of(ZoneVersion zone, SigningMode mode)
    {
        if (!mode.SignsOnDemand())
            return Standby.None;

        var chain = Nsec3Parameters.Of(zone) is not { } nsec3 ? Standby.None
            : nsec3.TryFindLink(zone, [], orAt: true, out var link) && new Nsec3(nsec3.Find(link)).IsOptOut
                ? Standby.Nsec3OptOut
            : Standby.Nsec3;
        return zone.Apex.IsIn(ChainKind.Nsec) ? chain.WithExisting() : chain;
    }

    /// <summary>The mode whose data a zone has: with an NSEC3 standby, that of an NSEC3 zone.</summary>
    public static SigningMode With(this SigningMode mode, Standby standby) => standby.Chain() switch
    {
        Standby.Nsec3 when mode.SignsOnDemand() => SigningMode.Nsec3,
        Standby.Nsec3OptOut when mode.SignsOnDemand() => SigningMode.Nsec3OptOut,
        _ => mode,
    };

    /// <summary>Whether names have their own NSEC records, or are getting them.</summary>
    internal static bool HasExisting(this Standby standby) => standby == Standby.Existing || standby.IsCombined();

    /// <summary>The NSEC records are then for Epsilon's own answers, and no part of the zone that others get.</summary>
    internal static bool IsCombined(this Standby standby) =>
        standby is Standby.ExistingAndNsec3 or Standby.ExistingAndNsec3OptOut;

    /// <summary>What it is without <c>existing</c>.</summary>
    internal static Standby Chain(this Standby standby) => standby switch
    {
        Standby.Existing => Standby.None,
        Standby.ExistingAndNsec3 => Standby.Nsec3,
        Standby.ExistingAndNsec3OptOut => Standby.Nsec3OptOut,
        _ => standby,
    };

    internal static Standby WithExisting(this Standby standby) => standby.Chain() switch
    {
        Standby.Nsec3 => Standby.ExistingAndNsec3,
        Standby.Nsec3OptOut => Standby.ExistingAndNsec3OptOut,
        _ => Standby.Existing,
    };

    internal static SigningMode AsStoredIn(this SigningMode mode, ZoneVersion zone) => mode.With(Of(zone, mode));

    internal static bool IsNsecOrItsSignature(this RRset set) =>
        (set.Type == RecordType.RRSIG ? set.Covered : set.Type) == RecordType.NSEC;

    internal static bool IsNsecOrItsSignature(this ResourceRecord record) =>
        (record.Type == RecordType.RRSIG ? new Rrsig(record.Data.Span).Covered : record.Type) == RecordType.NSEC;
}
