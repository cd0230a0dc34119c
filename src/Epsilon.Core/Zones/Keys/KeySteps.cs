using Epsilon.Core.Policy;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Turns the steps that the <see cref="KeyEngine"/> decides on into proposals. Each is one event, with the version that
/// it calls for, so a crash leaves the keys and the zone in step.
/// </summary>
internal static class KeySteps
{
    /// <summary>A zone whose signer is lost may need a step before it can be put into service.</summary>
    public static bool IsSigning(ZoneView zone) => zone.State.IsSignedHere
        && (zone.IsInService || (zone is { Data: not null, State.Loss: null } && HasFaultySigner(zone.Book)));

    public static bool HasFaultySigner(KeyBook? book) =>
        book?.Sets is { } sets && (book.IsFrozen || sets.Data.Current.Keys.Exists(book.HasFault));

    /// <summary>For a zone that is signed here.</summary>
    public static KeyEngine EngineOf(ZoneView zone) => zone.IsPolicyDamaged
        ? new(zone.Book, zone.Policy.Keys, KeyTargets.Keeping(zone.Book), zone.ServedSince ?? zone.Now)
        : EngineOf(zone.State, zone.Policy, zone.ServedSince ?? zone.Now);

    /// <summary>Only a stored policy changes the algorithm, since the flag has always been for new zones.</summary>
    public static KeyEngine EngineOf(ZoneState state, ZonePolicy policy, DateTimeOffset servedSince) => new(
        state.Book!,
        policy.Keys,
        new KeyTargets(policy.KskStore, policy.ZskStore)
        {
            Algorithm = policy.IsStored(PolicySettings.Algorithm) ? policy.Algorithm : null,
            StandbyStore = policy.StandbyKskStore,
            GoesUnsigned = PolicyEnforcement.GoesUnsigned(state, policy),
        },
        servedSince);

    public static DateTimeOffset? NextDue(ZoneView zone) => IsSigning(zone) ? EngineOf(zone).NextDue(zone.Now) : null;

    /// <summary>The step that is due, or null if none is.</summary>
    /// <param name="isResigned">Whether every RRset has just the signatures of the current signers.</param>
    public static Proposal? Decide(ZoneView zone, bool isResigned)
    {
        var engine = EngineOf(zone);
        CacheTimes Caches() => isResigned ? CacheTtls.Of(zone) : CacheTtls.OfKeysAlone(zone);
        return engine.Step(zone.Now, Caches, isResigned) is { } book ? MoveTo(zone, book)
            : engine.NextKey(zone.Now) is { } order ? new NewKeysProposal(zone.Book, [order])
            : null;
    }

    /// <summary>
    /// Whether a step rests on the parent's having dropped a DS. It may have gone back since it was last asked, and
    /// the step cannot be undone.
    /// </summary>
    public static bool EndsTrustInKsk(Proposal step, KeyBook before) =>
        ((step as ChangeProposal)?.Info.Book ?? (step as StatusProposal)?.Book) is { } after
        && ((after.AllowsUnsigned && !before.AllowsUnsigned)
            || !before.Sets!.Dnskey.Current.Signers.TrueForAll(after.Sets!.Dnskey.Current.Signers.Contains));

    /// <summary>A book in which keys have moved, with the version that it calls for.</summary>
    public static Proposal MoveTo(ZoneView zone, KeyBook book, Request? request = null)
    {
        var (before, after, data) = (zone.State.Keys!, book.ToZoneKeys()!, zone.Data!);
        var changes = after.ChangesAt(
            data, zone.Policy.Signatures.DnskeyTtl, endsSignal: before.SignalsParent && !after.SignalsParent);
        var moved = book.Keys.Where((key, i) => key.State != zone.Book.Keys.ElementAtOrDefault(i)?.State).ToList();
        if (!changes.Records.Any() && before.Fingerprint == after.Fingerprint
            && after.HaveMade(data.Apex.SignaturesOf(RecordType.DNSKEY), atApex: true))
        {
            return new StatusProposal(book) { MovedKeys = moved, Request = request };
        }

        var action = moved.Count == 0
            ? "key records"
            : string.Join(", ", moved.Select(key => $"{key.Role.ToText()} {key.Key.Tag} {key.State.ToText()}"));
        var info = CommitInfo.Chore(action, zone.State) with { Book = book, Request = request };
        Proposal step = StrandsSignatures(zone.Book.Sets!, book.Sets!)
            ? SignedAnew(zone, changes, info)
            : new ChangeProposal(changes, info);
        return step with { MovedKeys = moved };
    }

    /// <summary>For a command that gives up a key. A recovery cannot begin while it needs one that is lost.</summary>
    public static Proposal MoveToOrRecover(ZoneView zone, KeyBook book, Request? request) =>
        zone.State.Loss is { Damage: null } ? new StatusProposal(book) { AwaitsRecovery = true }
        : zone.Data is not null ? MoveTo(zone, book, request)
        : throw new RefusalException("What is stored is damaged. Load or restore the zone.", Trouble.Unavailable);

    /// <summary>The most that a step can have to wait for caches.</summary>
    public static TimeSpan LongestWait(ZoneView zone)
    {
        var (policy, (keys, data)) = (zone.Policy.Keys, CacheTtls.Of(zone));
        return policy.Propagation + new[] { keys, data, KeyTimers.DsTtl(zone.Book, policy) }.Max();
    }

    /// <summary>A bundle that can wait no longer may drop a key whose signatures are still in the zone.</summary>
    private static bool StrandsSignatures(KeySets before, KeySets after) => after.Data.Earlier.Exists(data =>
        data.Since is null && TrustRules.Validates(before.Dnskey.Current, data)
        && !TrustRules.Validates(after.Dnskey.Current, data));

    private static ZoneProposal SignedAnew(ZoneView zone, Changeset changes, CommitInfo info)
    {
        var (state, mode) = (zone.State, zone.State.Mode!.Value);
        return new(
            PolicyEnforcement.InputFor(zone, mode).Apply(changes),
            state.Provenance!,
            Standbys.Of(zone.Data!, mode),
            state.Keys!.Zsk.Cipher,
            info with { Sources = state.Sources });
    }
}
