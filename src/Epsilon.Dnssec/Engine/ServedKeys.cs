using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Tells a book of versions that the engine did not make: unsigned, presigned, or of a removed zone.</summary>
internal static class ServedKeys
{
    /// <summary>The keys of the book that these apex records publish, and those that sign them.</summary>
    public static KeySet SetOf(this KeyBook book, IReadOnlyList<ResourceRecord> apex)
    {
        var keys = book.Keys.Select(entry => entry.Key).Distinct().Where(key =>
            apex.Any(record => record.Type == RecordType.DNSKEY && record.Data.Span.SequenceEqual(key.Data.Span)));
        return new([.. keys]) { Signers = [.. keys.Where(key => HasSigned(key, RecordType.DNSKEY, apex))] };
    }

    /// <summary>Notes what a version has put into caches. Its waits begin once the zone is signed here again.</summary>
    /// <param name="served">Null for an unsigned one that is gone.</param>
    public static KeyBook HavingServed(this KeyBook book, ZoneVersion? served, CacheTimes caches)
    {
        if (book.WithSets() is not { Sets: { } sets } known)
            return book;

        var apex = served?.Apex.ToRecords(served.Origin) ?? [];
        var keys = known.SetOf(apex);
        var data = new KeySet(keys.Keys.FindAll(key => HasSigned(key, RecordType.SOA, apex)));
        return known with
        {
            Sets = sets with
            {
                Dnskey = Merge(sets.Dnskey, keys with { Wait = caches.Keys }),
                Data = Merge(sets.Data, data with { Wait = caches.Data }),
            },
        };
    }

    /// <summary>
    /// The book of a zone that is about to be signed here again. Its last steps may not have been served meanwhile, so
    /// their waits begin anew.
    /// </summary>
    /// <param name="hasNoDs">Whether the parent is to be asked for a DS only once caches could validate by it.</param>
    public static KeyBook Resumed(this KeyBook book, bool hasNoDs)
    {
        static KeySetHistory Restart(KeySetHistory history) =>
            history with { Earlier = history.Earlier.ConvertAll(set => set with { Since = null, Until = null }) };

        var known = book.WithSets();
        var sets = known.Sets!;
        return !sets.HasEarlier && !hasNoDs ? book : known with
        {
            Sets = sets with
            {
                Dnskey = Restart(sets.Dnskey),
                Data = Restart(sets.Data),
                Ds = hasNoDs ? new(KeySet.Empty, []) : sets.Ds,
            },
        };
    }

    /// <summary>The book of a zone that has gone unsigned. It gets new keys if it is signed again.</summary>
    public static KeyBook Ended(this KeyBook book, DateTimeOffset now) =>
        (book with { Sets = null, Response = [] }).Change(
            key => key.State != KeyState.Removed, key => key.To(KeyState.Removed, now) with { AwaitsProof = false });

    private static KeySetHistory Merge(KeySetHistory history, KeySet served) => history.Earlier.Exists(
        set => set.Since is null && set.IsSameAs(served) && set.Wait >= served.Wait) ? history : history.With(served);

    private static bool HasSigned(ZoneKey key, RecordType type, IReadOnlyList<ResourceRecord> apex) =>
        apex.Any(record => record.Type == RecordType.RRSIG && new Rrsig(record.Data.Span) is var rrsig
            && rrsig.Covered == type && rrsig.KeyTag == key.Tag && rrsig.Algorithm == key.Algorithm);
}
