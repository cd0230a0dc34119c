using Epsilon.Dnssec;

namespace Epsilon.Core.Audit;

/// <summary>Says what an event does to a zone's keys. A key is named by its role and tag alone.</summary>
internal static class KeyChanges
{
    /// <summary>Such as <c>ZSK 4711 published, ZSK 815 retired</c>. Null if no key has moved.</summary>
    public static string? Describe(KeyBook? before, KeyBook? after)
    {
        if (after is null || ReferenceEquals(before, after))
            return null;

        // A key that was removed and then imported again is in the book twice, and the later one counts.
        static ManagedKey? Find(KeyBook? book, ManagedKey key) =>
            book?.Keys.FindLast(other => other.Role == key.Role && other.Key.Equals(key.Key));

        var moves =
            from key in after.Keys
            where ReferenceEquals(key, Find(after, key))
            let move = MoveOf(Find(before, key), key)
            where move is not null
            select $"{key.Role.ToText()} {key.Key.Tag} {move}";
        return string.Join(", ", moves) is { Length: > 0 } text ? text : null;
    }

    private static string? MoveOf(ManagedKey? old, ManagedKey key) =>
        old is null ? key.IsImported || key.IsForeign ? "imported" : "made"
        : key.IsPurged && !old.IsPurged ? "purged"
        : key.Fault != old.Fault && key.Fault != KeyFault.None ? $"{key.Fault.ToText()} and {key.State.ToText()}"
        : key.State != old.State ? key.State.ToText()
        : null;
}
