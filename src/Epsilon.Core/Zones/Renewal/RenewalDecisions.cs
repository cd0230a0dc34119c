using Epsilon.Core.Policy;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Which stored signatures are to be replaced, and when.</summary>
internal static class RenewalDecisions
{
    /// <summary>How long before a presigned zone expires its operator is told.</summary>
    public static readonly TimeSpan Notice = TimeSpan.FromDays(3);

    private const int OctetsInVersion = 100_000;

    /// <summary>Each version with a ZONEMD costs a pass over the zone, so these nearly fill an event.</summary>
    private const int OctetsInVersionWithDigest = 1_000_000;

    /// <summary>
    /// A time before which no signature is due, if the journal can tell one without a walk through the zone.
    /// </summary>
    public static DateTimeOffset? NotBefore(ZoneState state, ZonePolicy policy, DateTimeOffset now) =>
        (state.IsSignedHere ? policy.Signatures.RenewBefore : Notice) is var lead
        && state.Validity?.Holds(now, lead) == true
            ? state.Validity.End - lead
            : null;

    /// <summary>When the first signature is due. For a presigned zone, when to warn that they run out.</summary>
    public static DateTimeOffset? NextDue(ZoneView zone) => zone.State switch
    {
        { Base.Verified: true } =>
            NotBefore(zone.State, zone.Policy, zone.Now) ?? Renewals.FirstExpiry(zone.Data!, zone.Now) - Notice,
        { IsSignedHere: true } =>
            NotBefore(zone.State, zone.Policy, zone.Now)
            ?? Renewals.Next(zone.Data!, zone.Policy.Signatures, zone.Now, zone.State.Keys),
        _ => null,
    };

    /// <summary>The versions that replace these signatures, each small enough for one event.</summary>
    public static IEnumerable<RenewalProposal> Decide(ZoneView zone, IEnumerable<RRsetId> due, string action) =>
        due.Where(id => zone.State.Keys!.For(id.Type, atApex: id.Owner == zone.Origin).Count > 0)
            .Chunk(RRsetsInVersion(zone.State.Keys!, OwnDigest.IsIn(zone.State, zone.Data)))
            .Select(rrsets => new RenewalProposal(rrsets, CommitInfo.Chore(action, zone.State)));

    /// <summary>The part of a renewal that needs no KSK. It is null if that is all of it.</summary>
    public static Proposal? WithoutKeys(RenewalProposal renewal, Name origin)
    {
        var rest = renewal.RRsets.Where(id => id.Owner != origin || !ZoneKeys.IsAboutKeys(id.Type)).ToList();
        return rest.Count == renewal.RRsets.Count ? null
            : rest.Count == 0 ? Proposal.None
            : renewal with { RRsets = rest };
    }

    /// <summary>Each has an old and a new RRSIG by each signer, perhaps under the longest of names.</summary>
    private static int RRsetsInVersion(ZoneKeys keys, bool hasDigest)
    {
        // No signature is over twice as long as its public key.
        const int FixedFields = 40;
        var signature = 2 * keys.All.Concat(keys.DataSigners).Max(key => key.PublicKey.Length);
        var record = WireName.MaxLength + FixedFields + keys.Origin.Wire.Length + signature;
        return (hasDigest ? OctetsInVersionWithDigest : OctetsInVersion) / (2 * keys.DataSigners.Count * record);
    }
}
