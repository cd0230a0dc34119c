using Epsilon.Core.Policy;
using Epsilon.Core.Storage;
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
            ?? Renewals.Next(zone.Data!, SurveyOf(zone), zone.Policy.Signatures, zone.Now, zone.State.Keys),
        _ => null,
    };

    /// <summary>For a zone that is signed here. A rollover does not wait for the standby to be built.</summary>
    public static PassGoals GoalsOf(ZoneView zone)
    {
        var isRolling = KeySteps.IsSigning(zone) && KeySteps.EngineOf(zone).NeedsResigning;
        return new(zone.State.Keys!, zone.Policy.Signatures, zone.Now)
        {
            ReplacesSigners = isRolling,
            BuildsStandby = !isRolling && Standbys.Of(zone.Data!, zone.State.Mode!.Value).HasExisting(),
        };
    }

    /// <summary>
    /// Whether a pass waits for nobody: half of the time that a renewal has is gone, or the signatures that it replaces
    /// are not valid yet, or are by a key that was given up.
    /// </summary>
    public static bool IsUrgent(ZoneView zone, PassPosition position) =>
        new[] { position.FirstExpiry.ToTime(), zone.State.Validity?.FirstLapse(zone.Now) }.Max() - zone.Now
            < zone.Policy.Signatures.RenewBefore / 2
        || (GoalsOf(zone).ReplacesSigners
            && zone.Book.Sets!.Data.Earlier.Exists(set => set.Since is null && set.Keys.Exists(zone.Book.HasFault)));

    /// <summary>The versions of a pass's next step, if it needs any, and where it then stands.</summary>
    /// <param name="isUrgent">Whether the standby is left for the next pass.</param>
    /// <param name="triesKsk">False once it has failed, since each try takes minutes if its store hangs.</param>
    public static (List<RenewalProposal> Versions, PassPosition? Next) Step(
        ZoneView zone, PassPosition position, bool isUrgent, bool triesKsk)
    {
        var (goals, data) = (GoalsOf(zone), zone.Data!);
        goals = goals with { BuildsStandby = goals.BuildsStandby && !isUrgent };
        var step = goals.From(position.NextName, data, RRsetsInVersion(zone));
        var work = goals.ReplacesSigners ? PassPosition.Rollover
            : step.RRsets.Exists(id => id.In(data).IsEmpty) ? PassPosition.Standby
            : step.RRsets.Count > 0 && position.Work != PassPosition.Standby ? PassPosition.Renewal
            : position.Work;

        // The apex does not wait for the next pass, since the whole zone rests on its signatures.
        var apex = Renewals.AtApex(data, signatures => goals.Policy.RenewalOf(signatures, zone.Now) <= zone.Now);
        var due = apex.Union(step.RRsets).Where(id => triesKsk || !NeedsKsk(id, zone.Origin));
        var (versions, next) = (Decide(zone, due, work).ToList(), position.After(step, work));
        if (versions.Count == 0 && next is null && zone.State.Note?.Pass is not null)
            versions.Add(new RenewalProposal([], CommitInfo.Chore(work, zone.State)));
        if (versions is [.., var last])
            versions[^1] = last with { Info = last.Info with { MovesPass = true, Pass = next } };
        return (versions, next);
    }

    /// <summary>The version that gives a zone the standby <c>existing</c>: the first step of a pass.</summary>
    public static RenewalProposal AddExisting(ZoneView zone, string action, SigningFallback withoutPolicy)
    {
        // A KSK that is away must not hold it up, so the step signs nothing but the new records.
        var step = (GoalsOf(zone) with { BuildsStandby = true }).From(zone.Origin, zone.Data!, RRsetsInVersion(zone));
        var start = PassPosition.AtApex(zone.Origin, PassPosition.Standby, firstExpiry: null);
        var info = CommitInfo.Chore(action, zone.State) with
        {
            MovesPass = true,
            Pass = start.After(step, PassPosition.Standby),
            WithoutPolicy = withoutPolicy,
        };
        return new(step.RRsets.FindAll(id => id.Type == RecordType.NSEC), info)
        {
            NewStandby = zone.Serving!.Standby.WithExisting(),
        };
    }

    /// <summary>The versions that replace these signatures, each small enough for one event.</summary>
    public static IEnumerable<RenewalProposal> Decide(ZoneView zone, IEnumerable<RRsetId> due, string action) =>
        due.Where(id => zone.State.Keys!.For(id.Type, atApex: id.Owner == zone.Origin).Count > 0)
            .Chunk(RRsetsInVersion(zone))
            .Select(rrsets => new RenewalProposal(rrsets, CommitInfo.Chore(action, zone.State)));

    /// <summary>The part of a renewal that needs no KSK. It is null if that is all of it.</summary>
    public static Proposal? WithoutKeys(RenewalProposal renewal, Name origin)
    {
        var rest = renewal.RRsets.Where(id => !NeedsKsk(id, origin)).ToList();
        return rest.Count == renewal.RRsets.Count ? null
            : rest.Count == 0 ? Proposal.None
            : renewal with { RRsets = rest };
    }

    private static bool NeedsKsk(RRsetId id, Name origin) => id.Owner == origin && ZoneKeys.IsAboutKeys(id.Type);

    private static SignatureSurvey SurveyOf(ZoneView zone) =>
        zone.Survey ?? SignatureSurvey.Of(zone.Data!, zone.State.Mode!.Value, zone.Now, zone.Workspace.Cancellation);

    /// <summary>Each has an old and a new RRSIG by each signer, perhaps under the longest of names.</summary>
    private static int RRsetsInVersion(ZoneView zone)
    {
        // No signature is over twice as long as its public key.
        const int FixedFields = 40;
        var (keys, hasDigest) = (zone.State.Keys!, OwnDigest.IsIn(zone.State, zone.Data));
        var signature = 2 * keys.All.Concat(keys.DataSigners).Max(key => key.PublicKey.Length);
        var record = WireName.MaxLength + FixedFields + keys.Origin.Wire.Length + signature;
        return (hasDigest ? OctetsInVersionWithDigest : OctetsInVersion) / (2 * keys.DataSigners.Count * record);
    }
}
