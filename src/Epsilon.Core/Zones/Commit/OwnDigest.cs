using Epsilon.Core.Policy;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Decides which versions have a ZONEMD record that Epsilon makes (RFC 8976). The <see cref="ProposalSigner"/> computes
/// and signs it.
/// </summary>
internal static class OwnDigest
{
    /// <summary>An unsigned zone can also have one from its file or its primary.</summary>
    public static bool IsIn(ZoneState state, ZoneVersion? data) =>
        data?.Apex.Has(RecordType.ZONEMD) == true && (state.IsSignedHere || state.Note?.HasOwnDigest == true);

    /// <summary>Whether the next version gets one. It cannot under another signer's or a primary's serial.</summary>
    public static bool IsWanted(ZoneView zone, SigningMode mode) =>
        (zone.IsPolicyDamaged ? IsIn(zone.State, zone.Data) : zone.Policy.HasDigest)
        && (mode.UsesKeys() || (mode == SigningMode.Off && !zone.Policy.IsSecondary));

    /// <summary>Whether the zone has one or is about to get one, so that no client has a say in it.</summary>
    public static bool IsKept(ZoneView zone) => IsIn(zone.State, zone.Data) || IsWanted(zone, zone.State.Mode!.Value);

    /// <summary>Whether the policy calls for a version that adds the record or takes it out.</summary>
    public static bool IsDue(ZoneState state, ZoneVersion data, ZonePolicy policy) =>
        (state.IsSignedHere || (state.Mode == SigningMode.Off && !policy.IsSecondary))
        && policy.HasDigest != IsIn(state, data);

    /// <summary>Changes that leave the zone a record for the digest if one is wanted, and otherwise none.</summary>
    public static Changeset Prepare(Changeset changes, ZoneVersion data, bool isWanted)
    {
        var (held, others) = (ZoneDigest.RecordsOf(data), LeftOutOf(changes, data.Origin));
        return !isWanted ? others with { Deleted = [.. others.Deleted, .. held] }
            : held.Count == 0 ? others with { Added = [.. others.Added, ZoneDigest.Placeholder(data)] }
            : others;
    }

    public static Changeset LeftOutOf(Changeset changes, Name origin) => new(
        [.. changes.Deleted.Where(record => !record.IsDigestOf(origin))],
        [.. changes.Added.Where(record => !record.IsDigestOf(origin))]);
}
