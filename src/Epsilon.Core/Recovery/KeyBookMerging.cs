using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Recovery;

internal static class KeyBookMerging
{
    public static bool SharesKeyWith(this KeyBook book, KeyBook other) => other.Keys.Exists(book.Has);

    /// <summary>When a key last reached a new state, or a set of them changed.</summary>
    public static DateTimeOffset LastStep(this KeyBook book) =>
        book.Keys.Select(key => key.Since).Append(book.Sets?.Changed).Max() ?? default;

    /// <summary>The book, with the keys that only the other has on record as removed.</summary>
    public static KeyBook Keeping(this KeyBook book, KeyBook other, DateTimeOffset now) => book with
    {
        Keys = [.. other.Keys.Where(key => !book.Has(key)).Select(key => key.To(KeyState.Removed, now)), .. book.Keys],
    };

    /// <summary>
    /// Whether a record is the DNSKEY, CDNSKEY or CDS of one of the book's keys, or its request for no DS.
    /// </summary>
    public static bool Owns(this KeyBook book, ResourceRecord record) =>
        ZoneKeys.IsAboutKeys(record.Type)
        && (record.Type != RecordType.DNSKEY && ParentSignal.AsksForRemoval(record)
            ? book.Sets?.Ds.All.Any(set => set.Keys.IsEmpty) == true
            : book.Keys.Exists(own => new Dnskey(own.Key.Data.Span).IsNamedBy(record)));

    private static bool Has(this KeyBook book, ManagedKey key) => book.Keys.Exists(own => own.Key.Equals(key.Key));
}
