using Epsilon.Dns;
using static Epsilon.Dnssec.KeyRole;

namespace Epsilon.Dnssec;

/// <summary>Decides which keys a zone should end up with, and which of those have to be made.</summary>
internal sealed class KeyGoals(KeyBook book, KeyTargets targets)
{
    private readonly KeySets _sets = book.Sets!;

    /// <summary>
    /// The algorithm to move toward. A fault is mended first, in the algorithm that the parent was asked for. The
    /// offline KSK and the zone's other signers cannot follow a change.
    /// </summary>
    public Algorithm Cipher
    {
        get
        {
            var (published, asked) = (_sets.Dnskey.Current, _sets.Ds.Current);
            var anchored = (published.Signers.Find(asked.Has) ?? published.Signers[0]).Cipher;
            var hasFault = _sets.Ds.All.Append(published).Any(set => set.Keys.Exists(book.HasFault));
            return _sets.Bundle is not null || targets.IsOffline || hasFault || book.Keys.Exists(IsShared)
                    ? anchored
                    : targets.Algorithm is { } wanted && IsOptIn(wanted) == IsOptIn(anchored) ? wanted
                    : book.WithGoal(KeySigning)?.Key.Cipher ?? anchored;
        }
    }

    /// <summary>The first key that the targets call for and the book lacks.</summary>
    public WantedKey? Lacking =>
        Wanted().FirstOrDefault(order => !order.IsMetBy(book.WithGoal(order.Role, order.Goal)));

    public static bool IsShared(ManagedKey key) => key is { IsForeign: true, Goal: KeyGoal.Active };

    /// <summary>The book with the goals that need no new key. It is the same instance if they stay.</summary>
    public KeyBook Update()
    {
        if (book.Keys.Where(IsDueToTakeOver).OrderBy(key => key.PlannedFor).FirstOrDefault() is { } planned)
            return book.Appoint(planned, KeyGoal.Active);
        if (Lacking is { Goal: KeyGoal.Active } order && book.Keys.FindLast(key => CanStay(key, order)) is { } old)
            return book.Appoint(old, KeyGoal.Active);
        if (OfflineKskToKeep() is { } offline)
            return book.Appoint(offline, KeyGoal.Active);

        var isOnline = !targets.IsOffline && !book.FollowsResponse;
        var isAlone = !book.Keys.Exists(IsShared);
        var next = book
            .Change(
                key => key.Goal == KeyGoal.Planned ? isOnline
                    : key.Goal == KeyGoal.Standby && (targets.StandbyStore is null || book.FollowsResponse),
                key => key with { Goal = KeyGoal.Removed })
            .Change(key => key.AwaitsProof && key.Goal == KeyGoal.Removed, key => key with { AwaitsProof = false })
            .Change(key => key.AwaitsSharing && isAlone, key => key with { AwaitsSharing = false });
        return isOnline && !next.Response.IsEmpty ? next with { Response = [] } : next;
    }

    /// <summary>When a key has served its time. A zone with an offline KSK has its ZSKs planned instead.</summary>
    public DateTimeOffset? EndOfLife(ManagedKey key, KeyPolicy policy) =>
        key is { State: KeyState.Active, Goal: KeyGoal.Active, IsForeign: false, Since: { } since }
        && _sets.Bundle is null && !targets.IsOffline
            ? since + policy.LifetimeOf(key.Role)
            : null;

    public WantedKey SuccessorOf(KeyRole role) => new(role, Cipher, targets.StoreOf(role));

    private static bool IsOptIn(Algorithm cipher) => OptIn.AliasOf(cipher) is not null;

    private IEnumerable<WantedKey> Wanted()
    {
        if (!targets.IsOffline)
            yield return SuccessorOf(KeySigning);
        if (!book.FollowsResponse && (!targets.IsOffline || book.WithGoal(ZoneSigning)?.Key.Cipher != Cipher))
            yield return SuccessorOf(ZoneSigning);
        if (targets is { StandbyStore: { } store, IsOffline: false } && _sets.Bundle is null)
            yield return new(KeySigning, Cipher, store, KeyGoal.Standby);
    }

    private bool IsDueToTakeOver(ManagedKey key) => key.Goal == KeyGoal.Planned && book.FollowsResponse
        && (key.Role == ZoneSigning
            ? _sets.Dnskey.Current.Has(key.Key)
            : targets.IsOffline && _sets.Dnskey.Current.Signers.Contains(key.Key));

    /// <summary>The response says which offline KSK stays, if it has left out the one that was to.</summary>
    private ManagedKey? OfflineKskToKeep() => targets.IsOffline && book.FollowsResponse
        && _sets.Dnskey.Current.Signers is var signers && !signers.Contains(book.WithGoal(KeySigning)?.Key!)
            ? book.Keys.FindLast(key => key.Role == KeySigning && signers.Contains(key.Key))
            : null;

    /// <summary>A policy that is set back in time ends the rollover that it began.</summary>
    private static bool CanStay(ManagedKey key, WantedKey order) =>
        key is { Goal: KeyGoal.Removed, State: KeyState.Active, CanSign: true } && order.IsMetBy(key);
}
