using System.Collections.Immutable;
using static Epsilon.Dnssec.KeyRole;

namespace Epsilon.Dnssec;

/// <summary>
/// Tries each change of one set that would bring the keys nearer to their goals, and takes the first that the
/// <see cref="TrustRules"/> allow. Every kind of rollover follows from this list and those rules.
/// </summary>
internal sealed class KeyMoves(KeyBook book, KeyPolicy policy, KeyTargets targets, DateTimeOffset now)
{
    private readonly KeySets _sets = book.Sets!;
    private readonly TrustRules _rules = new(book, now);

    /// <summary>The bundle that the response has for now.</summary>
    public KeyBundle? DueBundle => Bundles().FirstOrDefault();

    private KeySet Published => _sets.Dnskey.Current;

    private KeySet Signing => _sets.Data.Current;

    private bool IsRunningOut => _sets.Bundle?.Expiry - policy.Propagation <= now;

    /// <summary>Null if no move is allowed now.</summary>
    public KeyBook? Next() => Move(Published, Signing, _sets.Bundle)
        ?? First(Publications())
        ?? NextBundle(isUrgent: false)
        ?? (IsRunningOut ? NextBundle(isUrgent: true) : null)
        ?? (_sets.Bundle is { } held ? Move(Published, Signing, AsServed(book.Response.Find(IsInUse) ?? held)) : null)
        ?? First(SignerChanges())
        ?? Ask()
        ?? First(Withdrawals());

    /// <summary>The keys whose DS the parent should end up with. Null while no KSK is fit for that.</summary>
    public KeySet? WantedDs()
    {
        if (targets.GoesUnsigned)
            return KeySet.Empty;

        // Keys that cannot sign beside the present ones need their DS first (RFC 7583 3.3.2).
        var ksk = book.WithGoal(KeySigning) is { AwaitsProof: false } goal ? goal.Key : null;
        var next = targets.IsOffline ? DueBundle is { } due ? SetOf(due).Signers : []
            : _sets.Bundle is not null && ksk is not null ? [ksk]
            : [];
        if (!next.IsEmpty && !next.Exists(Published.Signers.Contains))
            return new([.. _sets.Ds.Current.Keys.Where(IsInService).Select(FitInPlaceOf).Union(next)]);
        if (ksk is null || (targets.IsOffline && !ksk.IsPublicOnly))
            return null;

        var others = book.Keys.Where(key => key.Role == KeySigning
            && (key.Goal == KeyGoal.Standby || KeyGoals.IsShared(key)) && IsOmnipresent(key.Key));
        return new([ksk, .. others.Select(key => key.Key)]);
    }

    private KeyBook? First(IEnumerable<(KeySet Keys, KeySet Data, KeyBundle? Bundle)> moves) =>
        moves.Select(move => Move(move.Keys, move.Data, move.Bundle)).FirstOrDefault(next => next is not null);

    /// <summary>The keys of a new algorithm come together, and only after its signatures.</summary>
    private IEnumerable<(KeySet, KeySet, KeyBundle?)> Publications()
    {
        if (targets.IsOffline && book.FollowsResponse)
            yield break;
        var lacking = book.Keys
            .Where(key => key is { Goal: KeyGoal.Active or KeyGoal.Standby, AwaitsProof: false }
                && key.Key.Store != ZoneKey.OfflineStore && !Published.Has(key.Key))
            .Select(key => key.Key).Distinct();
        foreach (var keys in lacking.GroupBy(key => key.Cipher))
            yield return (SignedHere(Published.Keys.AddRange(keys)), Signing, null);
        yield return (SignedHere(Published.Keys), Signing, null);
    }

    private IEnumerable<(KeySet, KeySet, KeyBundle?)> SignerChanges()
    {
        var zsk = book.WithGoal(ZoneSigning) is { CanSign: true, AwaitsSharing: false } goal ? goal.Key : null;
        if (zsk is not null && !Signing.Has(zsk))
            yield return (Published, new([.. Signing.Keys.Where(key => key.Cipher != zsk.Cipher), zsk]), _sets.Bundle);
        foreach (var old in Signing.Keys.Where(key => !key.Equals(zsk)))
            yield return (Published, new(Signing.Keys.Remove(old)), _sets.Bundle);
    }

    private IEnumerable<(KeySet, KeySet, KeyBundle?)> Withdrawals()
    {
        if (_sets.Bundle is not null)
            yield break;
        foreach (var key in Published.Keys.Where(IsLeaving))
            yield return (SignedHere(Published.Keys.Remove(key)), Signing, null);

        // A combined key stops signing the keys, and may go on signing the data.
        foreach (var old in Published.Signers.Where(key => !HasGoal(key, KeySigning) && IsNeededForData(key)))
            yield return (Published with { Signers = Published.Signers.Remove(old) }, Signing, null);
    }

    /// <summary>The bundles that could be served now in place of the present key records, the latest first.</summary>
    private IEnumerable<KeyBundle> Bundles() => !targets.IsOffline && !book.FollowsResponse ? [] : book.Response
        .Where(bundle => bundle.From <= now && now < bundle.Expiry).Reverse()
        .TakeWhile(bundle => !IsInUse(bundle));

    private bool IsInUse(KeyBundle bundle) => bundle.WithoutSignal().IsSameAs(_sets.Bundle?.WithoutSignal());

    /// <summary>A bundle's CDS records cannot follow the request, so they are served only while they fit it.</summary>
    private KeyBundle AsServed(KeyBundle bundle)
    {
        var signal = bundle.Records.Where(record => ParentSignal.Types.Contains(record.Type)).ToList();
        var named = book.Keys.Select(key => key.Key).Where(key =>
            signal.Exists(record => new Dnskey(key.Data.Span).IsNamedBy(record)));
        return new KeySet([.. named]).IsSameAs(_sets.Ds.Current) ? bundle : bundle.WithoutSignal();
    }

    /// <summary>A bundle waits for caches like any move, but not until the signatures before it have run out.</summary>
    private KeyBook? NextBundle(bool isUrgent) => Bundles()
        .Select(bundle => Move(SetOf(bundle), Signing, AsServed(bundle), isUrgent))
        .FirstOrDefault(next => next is not null);

    private KeyBook? Move(KeySet keys, KeySet data, KeyBundle? bundle, bool isUrgent = false)
    {
        data = WithStandIns(data, keys, key => book.HasFault(key) || (isUrgent && !keys.Has(key)));
        var isNew = !keys.IsSameAs(Published) || !data.IsSameAs(Signing)
            || !(bundle?.IsSameAs(_sets.Bundle) ?? _sets.Bundle is null);
        return isNew && TrustRules.IsWhole(keys, data) && _rules.KeepsDs(keys)
            && (isUrgent || _rules.KeepsSignatures(keys, data))
                ? With(_sets with { Dnskey = _sets.Dnskey.Then(keys), Data = _sets.Data.Then(data), Bundle = bundle })
                : null;
    }

    /// <summary>
    /// Any published key may sign data (RFC 4034 2.1.1), so a KSK that every cache has can stand in for a lost ZSK.
    /// </summary>
    private KeySet WithStandIns(KeySet data, KeySet keys, Predicate<ZoneKey> isUnfit)
    {
        ZoneKey? StandInFor(ZoneKey unfit) => book.Keys
            .Where(key => key.CanSign && key.Key.Cipher == unfit.Cipher && keys.Has(key.Key))
            .OrderBy(key => (IsOmnipresent(key.Key), key.Role == ZoneSigning, key.Goal == KeyGoal.Active))
            .LastOrDefault()?.Key;
        return new([.. data.Keys.Select(key => isUnfit(key) ? StandInFor(key) : key).OfType<ZoneKey>()]);
    }

    private KeyBook? Ask()
    {
        if (WantedDs() is not { } ds || ds.IsSameAs(_sets.Ds.Current) || !_rules.AllowsDs(ds))
            return null;

        var hasHadIt = !book.SignalsParent() && _sets.Ds.Earlier.IsEmpty && book.ParentHas(ds)
            && book.ParentSince + policy.Propagation + KeyTimers.DsTtl(book, policy) <= now;
        var next = With(_sets with { Ds = hasHadIt ? new(ds, []) : _sets.Ds.Then(ds) });

        // The parent may have acted on the last request since it was last heard.
        return _sets.Ds.ServesEarlier ? next with { Parent = book.Parent with { IsWhole = false } } : next;
    }

    /// <summary>The last KSK of an algorithm takes the other old keys of that algorithm with it.</summary>
    private KeySet SignedHere(ImmutableList<ZoneKey> keys)
    {
        var signers = keys.FindAll(key => book.Keys.Exists(entry => entry is { Role: KeySigning, CanSign: true }
            && entry.Key.Equals(key) && (entry.Goal == KeyGoal.Active || Published.Signers.Contains(key))));
        return new(keys.RemoveAll(key => IsLeaving(key) && !signers.Exists(signer => signer.Cipher == key.Cipher)))
        {
            Signers = signers,
        };
    }

    private KeySet SetOf(KeyBundle bundle) => book.SetOf(bundle.Records);

    private bool IsInService(ZoneKey ksk) => Published.Signers.Contains(ksk) || KeyGoals.IsShared(book.EntryOf(ksk));

    /// <summary>The parent is not asked for the DS of a key that was given up, while another signs beside it.</summary>
    private ZoneKey FitInPlaceOf(ZoneKey ksk) => !book.HasFault(ksk) ? ksk
        : Published.Signers.Find(other => other.Cipher == ksk.Cipher && !book.HasFault(other)) ?? ksk;

    private bool IsOmnipresent(ZoneKey key) => _sets.Dnskey.All.All(set => set.Has(key));

    private bool IsNeededForData(ZoneKey key) => _sets.Data.All.Any(set => set.Has(key));

    private bool IsLeaving(ZoneKey key) => !HasGoal(key, KeySigning) && !HasGoal(key, ZoneSigning);

    private bool HasGoal(ZoneKey key, KeyRole role) =>
        book.Keys.Exists(entry => entry.Role == role && entry.Goal != KeyGoal.Removed && entry.Key.Equals(key));

    private KeyBook With(KeySets sets) => book with { Sets = sets with { Changed = now } };
}
