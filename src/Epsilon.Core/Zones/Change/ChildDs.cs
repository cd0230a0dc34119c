using Epsilon.Core.Replicas;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Holds the DS RRsets that a version changes against the child zones that are served here.</summary>
internal static class ChildDs
{
    public static void Check(Protection protection, ZoneVersion next, Changeset changes) => Check(
        protection,
        next,
        changes.Records.Where(record => record.Type == RecordType.DS).Select(record => record.Owner).Distinct());

    /// <summary>For a whole zone.</summary>
    public static void Check(Protection protection, ZoneVersion next) =>
        Check(protection, next, protection.Zone.Others?.Below(next.Origin) ?? []);

    /// <summary>A secondary has to take what its primary sends.</summary>
    private static void Check(Protection protection, ZoneVersion next, IEnumerable<Name> owners)
    {
        var zone = protection.Zone;
        foreach (var owner in zone.Policy.IsSecondary ? [] : owners)
        {
            if (owner != zone.Origin && zone.Others?[owner] is { Zone: not null } child
                && DsAt(owner, next) is { Records.Count: > 0 } ds && !ds.IsSameAs(DsAt(owner, zone.Data))
                && FaultIn(ds, child) is { } fault)
            {
                protection.Report(fault, Trouble.Refused);
            }
        }
    }

    private static DsSet DsAt(Name owner, ZoneVersion? zone) =>
        new(zone is null ? [] : zone.At(owner).Find(RecordType.DS).ToRecords(owner), TimeSpan.Zero);

    /// <summary>The DS of a standby key or of a successor may come before the child publishes that key.</summary>
    private static string? FaultIn(DsSet ds, CommittedVersion child)
    {
        var (origin, state) = (child.Origin, child.State);
        if (state.Mode == SigningMode.Off)
        {
            return $"The zone {origin} is served here unsigned, so a DS would make it bogus. Sign it first, or leave "
                + "the DS out.";
        }

        var published = child.Zone!.Data.Apex.Find(RecordType.DNSKEY).ToRecords(origin).Select(key => key.Data);
        var managed = (state.IsSignedHere ? state.Book!.Keys : []).Where(key => key.State != KeyState.Removed);
        return published.Concat(managed.Select(key => key.Key.Data)).Any(ds.Names)
            ? null
            : $"No DS of {origin} names a key of that zone, which is served here and would be bogus. " + (
                state.IsSignedHere
                    ? $"`epsilon zone ds {origin}` prints the right one."
                    : "Make the DS from one of its DNSKEY records.");
    }
}
