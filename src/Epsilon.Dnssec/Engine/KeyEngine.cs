namespace Epsilon.Dnssec;

/// <summary>
/// Takes the keys of a zone that is signed here toward their goals, one step at a time. It decides, and does nothing.
/// </summary>
internal sealed class KeyEngine
{
    private readonly DateTimeOffset _servedSince;

    /// <param name="servedSince">
    /// Since when the latest step has been on offer without a break, and at every server that can be seen. Otherwise a
    /// step that was committed just before an outage would count as long done.
    /// </param>
    public KeyEngine(KeyBook book, KeyPolicy policy, KeyTargets targets, DateTimeOffset servedSince)
    {
        (Book, Policy, _servedSince) = (book.WithSets(), policy, servedSince);
        Targets = targets.Within(Book);
    }

    public KeyBook Book { get; }

    public KeyPolicy Policy { get; }

    public KeyTargets Targets { get; }

    public KeyGoals Goals => new(Book, Targets);

    public KeyTimers Timers => new(Book, Policy, _servedSince);

    /// <summary>
    /// Whether stored signatures are to be replaced. Those of a stand-in that some cache cannot validate are made only
    /// where the data changes.
    /// </summary>
    public bool NeedsResigning => Book.Sets is { Data: { ServesEarlier: true, Current: var signers } } sets
        && !signers.Keys.Exists(Book.HasFault) && sets.Dnskey.All.All(keys => TrustRules.Validates(keys, signers));

    /// <summary>The book after one step, or null if none is due.</summary>
    /// <param name="caches">It may walk the zone, and is called only when a wait is set.</param>
    /// <param name="isResigned">Whether every RRset has just the signatures of the current signers.</param>
    public KeyBook? Step(DateTimeOffset now, Func<CacheTimes> caches, bool isResigned)
    {
        var times = new Lazy<CacheTimes>(caches);
        var next = WithGoals(Book with { Sets = Timers.Advance(now, times, isResigned) });

        // A bundle of the offline KSK brings new goals, without which the states would be wrong for a moment.
        next = WithGoals(new KeyMoves(next, Policy, Targets, now).Next() ?? next);
        next = next with { Sets = next.Sets! with { Dnskey = next.Sets.Dnskey.Replaced(now, () => times.Value.Keys) } };
        next = next.WithStates(Policy, now).Change(
            key => key is { State: KeyState.Active, Since: null } && Policy.LifetimeOf(key.Role) is not null,
            key => key with { Since = now });
        return next == Book ? null : next;
    }

    /// <summary>The key that has to be made now, if any has.</summary>
    public WantedKey? NextKey(DateTimeOffset now) => Goals.Lacking
        ?? (Book.Keys.Find(key => Goals.EndOfLife(key, Policy) <= now) is { } old ? Goals.SuccessorOf(old.Role) : null);

    /// <summary>When there is next something to do, unless the parent, a signer or an operator comes first.</summary>
    public DateTimeOffset? NextDue(DateTimeOffset now)
    {
        if (NeedsResigning || NextKey(now) is not null || Step(now, () => default, isResigned: false) is not null)
            return now;

        var expiry = Book.Sets!.Bundle?.Expiry;
        return Book.Keys.Select(key => Goals.EndOfLife(key, Policy))
            .Concat(Book.Response.Select(bundle => (DateTimeOffset?)bundle.From))
            .Concat([expiry - Policy.Propagation, expiry, Timers.NextDue(now)])
            .Where(due => due > now).Min();
    }

    private KeyBook WithGoals(KeyBook book) =>
        new KeyGoals(book, Targets).Update() is var next && ReferenceEquals(next, book) ? book : WithGoals(next);
}
