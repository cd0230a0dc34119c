using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>What the commands about keys do to a zone's book.</summary>
internal static class KeyDecisions
{
    /// <summary>
    /// While Epsilon signs the zone, a key begins a rollover. Before that it is active at once, and a KSK that comes
    /// alone signs the data too: every resolver that holds the zone's keys knows it, and no ZSK of ours.
    /// </summary>
    public static KeyBook Adopt(KeyBook book, IReadOnlyList<ManagedKey> keys, bool isSigning, DateTimeOffset now)
    {
        if (keys.DistinctBy(key => key.Role).Count() < keys.Count
            || keys.DistinctBy(key => key.Key.Algorithm).Count() > 1)
        {
            throw new RefusalException("Import one KSK and one ZSK of one algorithm: those that sign the zone now.");
        }

        foreach (var key in keys.Select(key => key with { IsImported = true }))
        {
            var live = book.Keys.FindAll(other => other.State != KeyState.Removed);
            if (live.Exists(other => other.Role == key.Role && other.Key.Equals(key.Key)))
                continue;
            if (live.Find(other => other.Key.Tag == key.Key.Tag && !other.Key.Equals(key.Key)) is not null)
                throw new RefusalException($"The zone has another key with the tag {key.Key.Tag}.", Trouble.Conflict);
            if (book.HasFault(key.Key))
                throw new RefusalException($"The key {key.Key.Tag} was given up as lost or compromised.");
            book = isSigning ? AsSuccessor(book, key, now) : AsActive(book with { Sets = null }, key, keys, now);
        }

        return book.Find(KeyRole.ZoneSigning, KeyState.Active) is null
            && book.Find(KeyRole.KeySigning, KeyState.Active) is { } alone
                ? book.Add(alone with { Role = KeyRole.ZoneSigning })
                : book;
    }

    public static void RequireNoSuccessor(KeyBook book, KeyRole role)
    {
        if (book.SuccessorOf(role) is { } successor)
        {
            throw new RefusalException(
                $"A rollover to the {role.ToText()} {successor.Key.Tag} is under way. See `epsilon key list`.",
                Trouble.Conflict);
        }
    }

    public static void RequireSigning(ZoneView zone, string consequence)
    {
        if (!zone.State.IsSignedHere)
            throw new RefusalException($"Epsilon does not sign {zone.Origin}, so {consequence}.");
    }

    /// <summary>For a zone whose KSK is offline.</summary>
    public static void RequireNoOfflineKsk(KeyRole role)
    {
        if (role == KeyRole.KeySigning)
        {
            throw new RefusalException("The KSK is offline. Give `epsilon key sign-ksr` --roll for a new one, and "
                + "--retire for the old one.");
        }
    }

    public static ManagedKey WithTag(KeyBook book, ushort tag) =>
        book.Keys.FindLast(key => key.Key.Tag == tag && key.State != KeyState.Removed)
        ?? throw new RefusalException($"The zone has no key {tag}. See `epsilon key list`.", Trouble.Conflict);

    /// <summary>
    /// Whether a parent that Epsilon watches lacks the key's DS, and could yet take it up from CDS records that some
    /// server still has.
    /// </summary>
    public static bool MayReachParent(ZoneView zone, ManagedKey successor) =>
        ParentCheck.CanAsk(zone.Origin, zone.Policy) && zone.Book.Sets!.Ds.Current.Has(successor.Key)
        && zone.Book.Find(KeyRole.KeySigning, KeyState.Active) is { } old
        && zone.Book.Parent.Trusted(zone.Now).All(ds => ds.NamesForEveryValidator(old.Key.Data));

    /// <summary>The successor goes, on the operator's word that the parent has not taken up its DS.</summary>
    /// <param name="lingers">Whether it stays until the request for that DS has left every server.</param>
    public static KeyBook Cancel(ZoneView zone, ManagedKey successor, bool lingers = false)
    {
        var (book, role, sets) = (zone.Book, successor.Role, zone.Book.Sets!);
        if (book.Find(role, KeyState.Active) is not { CanSign: true } old || sets.Bundle is not null)
            throw new RefusalException($"The zone has no other {role.ToText()} to go back to.", Trouble.Conflict);
        if (!KeySteps.EngineOf(zone).Goals.SuccessorOf(role).IsMetBy(old))
        {
            throw new RefusalException(
                $"The zone's policy calls for this rollover. To end it, set algorithm to {old.Key.Cipher} and "
                + $"{role.ToText().ToLowerInvariant()}-store to {old.Key.Store}.",
                Trouble.Conflict);
        }

        var (published, ds, key) = (sets.Dnskey.Current, sets.Ds, successor.Key);
        var asked = ds.Current.Has(key)
            ? new KeySet([.. ds.Current.Keys.Replace(key, old.Key).Distinct()])
            : ds.Current;
        var next = asked == ds.Current ? ds : new(asked, ds.Earlier.RemoveAll(asked.IsSameAs));
        var without = new KeySet(published.Keys.Remove(key)) { Signers = published.Signers.Remove(key) };
        sets = lingers
            ? sets with { Ds = next.With(ds.Current with { Since = zone.Now }), Changed = zone.Now }
            : sets with { Dnskey = sets.Dnskey.Then(without), Ds = next, Changed = zone.Now };
        book = book.Replace(successor, successor with { AwaitsProof = false }).Appoint(old, KeyGoal.Active);
        return (book with { Sets = sets }).WithStates(zone.Policy.Keys, zone.Now);
    }

    private static KeyBook AsSuccessor(KeyBook book, ManagedKey key, DateTimeOffset now)
    {
        RequireNoSuccessor(book, key.Role);
        if (book.FollowsResponse)
            throw new RefusalException("The KSK is offline, so `epsilon key ksr` makes the zone's new keys.");
        var cipher = (book.WithGoal(key.Role)?.Key ?? book.Sets!.Data.Current.Keys[0]).Cipher;
        return cipher == key.Key.Cipher
            ? new WantedKey(key.Role, cipher, key.Key.Store).AddTo(book, key.Key, now, isImported: true)
            : throw new RefusalException($"The zone is signed with {cipher}, and there is no rollover to an imported "
                + $"key of {key.Key.Cipher}. Set algorithm in its policy, and import the key once it has rolled.");
    }

    /// <summary>An imported key that gives way is forgotten, so that the zone's file can go on publishing it.</summary>
    private static KeyBook AsActive(KeyBook book, ManagedKey key, IReadOnlyList<ManagedKey> named, DateTimeOffset now)
    {
        var oldKsk = key.Role == KeyRole.KeySigning ? book.Find(key.Role, KeyState.Active)?.Key : null;
        foreach (var old in book.Keys.Where(other => other.State != KeyState.Removed))
        {
            // Our own ZSK is unknown to those who hold another signer's KSK, but a ZSK leaves our KSK alone.
            var isSpared = old.Role != key.Role && old.Key.Cipher == key.Key.Cipher
                && (key.Role == KeyRole.ZoneSigning || named.Any(other => other.Key.Equals(old.Key)));
            if (isSpared && !old.IsImported)
                continue;
            if (!old.IsImported || old.IsForeign)
                book = book.Replace(old, old.To(KeyState.Removed, now));
            else if (old.Role == key.Role || old.Key.Cipher != key.Key.Cipher || old.Key.Equals(oldKsk))
                book = book with { Keys = book.Keys.Remove(old) };
        }

        return book.Add(key.To(KeyState.Active, now));
    }
}
