using System.Collections.Immutable;
using static Epsilon.Dnssec.KeyRole;
using static Epsilon.Dnssec.KeyState;

namespace Epsilon.Dnssec;

/// <summary>
/// Converts between a book's sets and the one state that each key shows. Release 0.1.0 stored only the states, and a
/// node of that release drops the sets when it writes.
/// </summary>
internal static class KeyStates
{
    /// <summary>The book with the sets and goals that its states imply, if it lacks sets and has active keys.</summary>
    public static KeyBook WithSets(this KeyBook book)
    {
        if (book.Sets is not null
            || book.Find(KeySigning, Active) is not { } ksk || book.Find(ZoneSigning, Active) is not { } zsk)
        {
            return book;
        }

        var published = book.Keys.FindAll(key => key.IsPublished);
        KeySet Dnskeys(IEnumerable<ManagedKey> keys) => new([.. keys.Select(key => key.Key).Distinct()])
        {
            Signers = [.. keys.Where(key => key.Role == KeySigning && IsOwn(key)).Select(key => key.Key)],
        };
        ImmutableList<KeySet> Before(Predicate<ManagedKey> which, Func<ManagedKey, KeySet> set) =>
        [
            .. book.Keys.Where(key => IsOwn(key) && which(key)).Select(key => set(key) with
            {
                Since = key.State is Published or Retired ? key.Since ?? DateTimeOffset.UnixEpoch : null,
                Wait = key.Wait,
                Until = key.Until,
            }),
        ];

        var asked = book.Keys.Find(key => key is { Role: KeySigning, State: Ready } && IsOwn(key)) ?? ksk;
        var sets = new KeySets(
            new(Dnskeys(published), Before(key => key.State == Published, key => Dnskeys(published.Remove(key)))),
            new(new([zsk.Key]), Before(key => key is { Role: ZoneSigning, State: Retiring or Retired }, Alone)),
            new(new([asked.Key]), Before(
                key => key.Role == KeySigning && (key.State == Retired || (key == ksk && asked != ksk)), Alone)));
        return (book with { Sets = sets }).Change(
            key => key.State > Active || (key.State == Active && IsOwn(key)
                && key != (book.SuccessorOf(key.Role) ?? book.Find(key.Role, Active))),
            key => key with { Goal = KeyGoal.Removed });

        static KeySet Alone(ManagedKey key) => new([key.Key]);
        static bool IsOwn(ManagedKey key) => !key.IsForeign && key.Goal != KeyGoal.Standby;
    }

    /// <summary>The book with the states that its sets imply. It is the same instance if they stay.</summary>
    public static KeyBook WithStates(this KeyBook book, KeyPolicy policy, DateTimeOffset now)
    {
        var keys = book.Keys.ConvertAll(key =>
        {
            var state = StateOf(key, book);
            var (wait, until) = WaitOf(key with { State = state }, book.Sets!, policy);
            return key with { State = state, Since = state == key.State ? key.Since : now, Wait = wait, Until = until };
        });
        return keys.SequenceEqual(book.Keys) ? book : book with { Keys = keys };
    }

    /// <summary>The earlier sets that keep a key in its state until they have left the caches.</summary>
    public static ImmutableList<KeySet> Awaited(ManagedKey key, KeySets sets) => (key.State, key.Role) switch
    {
        (Published, _) => sets.Dnskey.Earlier.RemoveAll(set => set.Has(key.Key)),
        (Retired, ZoneSigning) => sets.Data.Earlier.FindAll(set => set.Has(key.Key)),
        (Retired, _) => sets.Ds.Earlier.FindAll(set => set.Has(key.Key)),
        _ => [],
    };

    private static KeyState StateOf(ManagedKey key, KeyBook book)
    {
        var sets = book.Sets!;
        var (isPublished, isLeaving) = (sets.Dnskey.Current.Has(key.Key), key.Goal == KeyGoal.Removed);
        if (!ReferenceEquals(key, book.Keys.FindLast(other => other.Role == key.Role && other.Key.Equals(key.Key))))
            return Removed;
        if (key.IsForeign)
        {
            return isLeaving ? isPublished ? Retired : Removed
                : !isPublished ? New
                : sets.Dnskey.All.All(set => set.Has(key.Key)) ? Active : Published;
        }

        // Of a combined key, the role that ends last shows it as retired. If both have ended, the ZSK does.
        var other = book.Keys.FindLast(entry => entry.Role != key.Role && entry.Key.Equals(key.Key));
        var lingers = isPublished
            && (other is null || (other.State == Removed && (key.State != Removed || key.Role == ZoneSigning)));
        return (key.Role == ZoneSigning ? InUseAsZsk(key, sets) : InUseAsKsk(key, book))
            ?? (isLeaving ? lingers ? Retired : Removed : isPublished ? Published : New);
    }

    private static KeyState? InUseAsZsk(ManagedKey key, KeySets sets)
    {
        var (isPublished, isLeaving) = (sets.Dnskey.Current.Has(key.Key), key.Goal == KeyGoal.Removed);
        return sets.Data.Current.Has(key.Key) ? isPublished ? Active : isLeaving ? Retiring : New
            : !isLeaving ? null
            : sets.Data.Earlier.Exists(set => set.Since is null && set.Has(key.Key)) ? Retiring
            : isPublished && sets.Data.Earlier.Exists(set => set.Has(key.Key)) ? Retired
            : null;
    }

    /// <summary>A KSK is active from when the parent has its DS, until another is.</summary>
    private static KeyState? InUseAsKsk(ManagedKey key, KeyBook book)
    {
        var (signers, ds) = (book.Sets!.Dnskey.Current.Signers, book.Sets.Ds);
        bool HasTakenOver(ManagedKey ksk) => signers.Contains(ksk.Key)
            && (ksk.State == Active || signers.Count == 1
                || ds.All.Where(set => set.Since is null).All(set => set.Has(ksk.Key)));

        if (key.Goal != KeyGoal.Removed)
            return HasTakenOver(key) ? Active : ds.Current.Has(key.Key) ? Ready : null;
        return !signers.Contains(key.Key) ? null
            : key.State == Active && !(book.WithGoal(KeySigning) is { } next && HasTakenOver(next)) ? Active
            : Retired;
    }

    /// <summary>Release 0.1.0 needs a time for a retired KSK, also while its wait has yet to begin.</summary>
    private static (TimeSpan, DateTimeOffset?) WaitOf(ManagedKey key, KeySets sets, KeyPolicy policy)
    {
        var awaited = Awaited(key, sets);
        var wait = awaited.Select(set => set.Wait).DefaultIfEmpty().Max();
        return key is { State: Retired, Role: KeySigning }
            ? (wait, awaited.Max(set => set.Until ?? set.Since + policy.Propagation + set.Wait)
                ?? key.Until ?? key.Since)
            : (wait, awaited.Exists(set => set.Until is null) ? null : awaited.Max(set => set.Until));
    }
}
