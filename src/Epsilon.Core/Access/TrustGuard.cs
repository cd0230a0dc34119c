using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Access;

/// <summary>
/// Enforces <see cref="ZoneCommand.MustKeepTrust"/>. It judges what a command proposes, and not how that was asked for,
/// so a new command needs no check of its own. A kind of proposal that it does not know is refused.
/// </summary>
internal static class TrustGuard
{
    /// <exception cref="RefusalException">The proposal would change the zone's chain of trust.</exception>
    public static void Require(Proposal proposal, ZoneView zone)
    {
        if (FaultIn(proposal, zone) is { } fault)
        {
            throw new RefusalException(
                $"This would {fault}, which takes a token with the role admin. Nothing was changed.",
                Trouble.Forbidden);
        }
    }

    private static string? FaultIn(Proposal proposal, ZoneView zone) => proposal switch
    {
        _ when ReferenceEquals(proposal, Proposal.None) => null,
        _ when zone.Data is null => $"create the zone {zone.Origin} and its chain of trust",
        ChangeProposal { Info.Book: null } change => FaultIn(change.Changes, zone),
        HoldProposal hold => FaultIn(hold.Whole, zone),
        ZoneProposal { Info.Book: null } whole =>
            FaultInSigning(whole, zone) ?? FaultInKeys(AsSigned(whole, zone), zone),
        _ => $"change more than the records of {zone.Origin}",
    };

    /// <summary>Most changes leave the apex alone, and are spared a draft.</summary>
    private static string? FaultIn(Changeset changes, ZoneView zone) =>
        changes.Records.Any(record => ZoneKeys.IsAboutKeys(record.Type))
            ? FaultInKeys(Draft.Of(zone.Data!, changes).Zone, zone)
            : null;

    private static string? FaultInSigning(ZoneProposal proposal, ZoneView zone)
    {
        var (held, next) = (zone.State.Provenance!, proposal.Provenance);
        var standby = Standbys.Of(zone.Data!, held.Mode);
        return next.Mode != held.Mode ? $"change the signing mode from {held.Mode.ToText()} to {next.Mode.ToText()}"
            : proposal.Standby != standby ? $"change the standby from {standby.ToText()} to {proposal.Standby.ToText()}"
            : held.IsVerified && !next.IsVerified && zone.Policy.Verifies ? "leave the zone's signatures unverified"
            : null;
    }

    /// <summary>A file need not have Epsilon's own keys, since the signer puts them in.</summary>
    private static ZoneVersion AsSigned(ZoneProposal proposal, ZoneView zone) => proposal.Provenance.Mode.UsesKeys()
        ? proposal.Zone.Apply(zone.State.Keys!.ChangesAt(proposal.Zone, zone.Policy.Signatures.DnskeyTtl))
        : proposal.Zone;

    /// <summary>Rollovers wait for the TTL of these records, so it may only become that of the policy.</summary>
    private static string? FaultInKeys(ZoneVersion next, ZoneView zone)
    {
        List<ResourceRecord> KeysOf(ZoneVersion version) =>
            version.Apex.ToRecords(zone.Origin).FindAll(record => ZoneKeys.IsAboutKeys(record.Type));

        var (before, after) = (KeysOf(zone.Data!), KeysOf(next));
        var ownTtl = zone.State.IsSignedHere ? zone.Policy.Signatures.DnskeyTtl : default(uint?);
        bool Becomes(ResourceRecord old, ResourceRecord record) =>
            record == old || (record.Ttl == ownTtl && record == old with { Ttl = record.Ttl });
        var changed = after.Where(record => !before.Exists(old => Becomes(old, record)))
            .Concat(before.Where(old => !after.Exists(record => Becomes(old, record))));
        return changed.FirstOrDefault() is { } first
            ? $"change the {first.Type.ToText()} records of {zone.Origin}"
            : null;
    }
}
