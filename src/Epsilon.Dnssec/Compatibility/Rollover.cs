namespace Epsilon.Dnssec;

/// <summary>
/// The steps of a book's rollovers, as release 0.1.0 offered them. They go by the keys' states alone.
/// </summary>
/// <param name="ServedSince">Since when the zone has been on offer without a break.</param>
[Obsolete("Epsilon no longer uses it. It is kept for programs that were built against release 0.1.0.")]
public sealed record Rollover(KeyBook Book, KeyPolicy Policy, DateTimeOffset ServedSince)
{
    private KeyEngine? Engine => (Book with { Sets = null }).WithSets() is { Sets: not null } book
        ? new(book, Policy, KeyTargets.Keeping(book), ServedSince)
        : null;

    /// <summary>When the clock next calls for a step.</summary>
    public DateTimeOffset? NextDue(DateTimeOffset now) => Engine?.NextDue(now);

    /// <summary>The role whose key has served its time, if any.</summary>
    public KeyRole? NeedsSuccessor(DateTimeOffset now) => Engine?.NextKey(now)?.Role;

    /// <summary>The book after one step, or null if none is due.</summary>
    /// <param name="isResigned">Whether no signature of a retiring key is left.</param>
    public KeyBook? Step(DateTimeOffset now, CacheTimes caches, bool isResigned) =>
        Engine?.Step(now, () => caches, isResigned) is { } next
            ? (next with { Sets = null }).Change(_ => true, key => key with { Goal = KeyGoal.Active })
            : null;

    /// <summary>For the operator. Null if nothing is to come.</summary>
    public KeyStep? NextOf(ManagedKey key, DateTimeOffset now) =>
        Engine is { } engine && Book.Keys.IndexOf(key) is >= 0 and var index
            ? new KeyOutlook(engine, now).NextOf(engine.Book.Keys[index])
            : null;
}
