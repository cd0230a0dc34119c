namespace Epsilon.Dnssec;

/// <summary>
/// Lets a set that was replaced leave the caches: first its source stops serving it, then the propagation delay passes,
/// and then its TTL.
/// </summary>
/// <param name="servedSince">Since when every server that can be seen has had the latest step.</param>
internal sealed class KeyTimers(KeyBook book, KeyPolicy policy, DateTimeOffset servedSince)
{
    private readonly KeySets _sets = book.Sets!;

    public static TimeSpan DsTtl(KeyBook book, KeyPolicy policy) =>
        book.Parent.Sets.Select(set => set.Ttl).Append(policy.ParentDsTtl).Max();

    /// <summary>When a set will have left every cache. Null if its source still serves it.</summary>
    public DateTimeOffset? EndOf(KeySet set) => set.Until ?? PropagatedAt(set) + set.Wait;

    /// <summary>When the clock next moves a set on, or lets a DS of the parent's go.</summary>
    public DateTimeOffset? NextDue(DateTimeOffset now) =>
        _sets.Earlier.Select(set => set.Until ?? PropagatedAt(set))
            .Concat(book.Parent.Sets.Select(set => set.Until)).Where(due => due > now).Min();

    /// <summary>The sets as they stand now. They are equal to those before if nothing is due.</summary>
    /// <param name="isResigned">Whether every RRset has just the signatures of the current signers.</param>
    public KeySets Advance(DateTimeOffset now, Lazy<CacheTimes> caches, bool isResigned)
    {
        // A set that is replaced now moves on in a later step, when the servers have been looked at.
        var sets = _sets.Map(history => Advance(history, now));

        // A zone that is to go unsigned keeps asking for that until no DS is left.
        var keepsDs = sets.Ds is { Current.Keys.IsEmpty: true, Earlier.IsEmpty: true }
            && book.Parent.Trusted(now).Any();
        var ds = keepsDs ? _sets.Ds : sets.Ds;
        return sets with
        {
            Dnskey = sets.Dnskey.Replaced(now, () => caches.Value.Keys),
            Data = isResigned ? sets.Data.Replaced(now, () => caches.Value.Data) : sets.Data,
            Ds = ds.ServesEarlier && book.ParentHas(ds.Current) ? ds.Replaced(now, () => DsTtl(book, policy)) : ds,
        };
    }

    private DateTimeOffset? PropagatedAt(KeySet set) =>
        set.Since is { } since ? (since > servedSince ? since : servedSince) + policy.Propagation : null;

    private KeySetHistory Advance(KeySetHistory history, DateTimeOffset now)
    {
        bool HasPropagated(KeySet set) => set.Until is null && PropagatedAt(set) <= now;
        return !history.Earlier.Exists(set => HasPropagated(set) || set.Until <= now) ? history : history with
        {
            Earlier = history.Earlier.ConvertAll(set => HasPropagated(set) ? set with { Until = now + set.Wait } : set)
                .RemoveAll(set => set.Until <= now),
        };
    }
}

/// <summary>How long from now caches may hold what the zone has served up to this moment.</summary>
/// <param name="Keys">Its DNSKEY RRset.</param>
/// <param name="Data">The signatures that it has replaced.</param>
public readonly record struct CacheTimes(TimeSpan Keys, TimeSpan Data);
