using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>What becomes of a key that is imported.</summary>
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
            book = isSigning ? AsSuccessor(book, key, now) : AsActive(book, key, keys, now);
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

    private static KeyBook AsSuccessor(KeyBook book, ManagedKey key, DateTimeOffset now)
    {
        RequireNoSuccessor(book, key.Role);
        var active = book.Find(key.Role, KeyState.Active)!.Key;
        return (active.Algorithm, active.Cipher) == (key.Key.Algorithm, key.Key.Cipher)
            ? book.Add(key.To(KeyState.New, now))
            : throw new RefusalException($"The zone is signed with {active.Cipher}, and there is no rollover to "
                + $"{key.Key.Cipher}. Remove the zone, import its keys, and load it again.");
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
            if (!old.IsImported)
                book = book.Replace(old, old.To(KeyState.Removed, now));
            else if (old.Role == key.Role || old.Key.Cipher != key.Key.Cipher || old.Key.Equals(oldKsk))
                book = book with { Keys = book.Keys.Remove(old) };
        }

        return book.Add(key.To(KeyState.Active, now));
    }
}
