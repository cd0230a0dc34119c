using System.Collections.Immutable;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Google.Protobuf;

namespace Epsilon.Core.Storage;

internal sealed partial class BookEntry
{
    public static BookEntry? From(KeyBook? book)
    {
        if (book is null)
            return null;

        var entry = new BookEntry
        {
            Origin = ByteString.CopyFrom(book.Origin.Wire),
            Keys = { book.Keys.Select(ManagedEntry.From) },
            Parent = { book.Parent.Sets.Select(DsEntry.From) },
            ParentIsWhole = book.Parent.IsWhole,
            ParentSince = book.ParentSince.ToStored(),
            LastServed = book.LastServed is not var ((keys, data), isUnsigned) ? null : new()
            {
                Keys = (long)keys.TotalMilliseconds,
                Data = (long)data.TotalMilliseconds,
                IsUnsigned = isUnsigned,
            },
        };
        entry.Response.Add(book.Response.ConvertAll(entry.Store));
        entry.Sets = book.Sets is not { } sets ? null : new KeySetsEntry
        {
            Dnskey = { sets.Dnskey.All.Select(set => Store(set, book)) },
            Data = { sets.Data.All.Select(set => Store(set, book)) },
            Ds = { sets.Ds.All.Select(set => Store(set, book)) },
            Bundle = sets.Bundle is null ? null : entry.Store(sets.Bundle),
            Changed = sets.Changed.ToStored(),
        };
        return entry;
    }

    public KeyBook ToBook()
    {
        var origin = new Name(Origin.Span);
        var parent = new ParentDs([.. Parent.Select(set => set.ToSet(origin))], ParentIsWhole);
        ImmutableList<ManagedKey> keys = [.. Keys.Select(key => key.ToKey())];

        KeyBundle BundleOf(BundleEntry bundle) => new(
            DateTimeOffset.FromUnixTimeMilliseconds(bundle.From),
            [
                .. bundle.Records.Select(index => BundleRecords[index]).Select(
                    record => new ResourceRecord(origin, (RecordType)record.Type, record.Ttl, record.Data.Memory)),
            ]);
        KeySet SetOf(KeySetEntry set) => new([.. set.Keys.Select(index => keys[index].Key)])
        {
            Signers = [.. set.Signers.Select(index => keys[index].Key)],
            Since = set.Since.ToTime(),
            Wait = TimeSpan.FromMilliseconds(set.Wait),
            Until = set.Until.ToTime(),
        };
        KeySetHistory HistoryOf(IList<KeySetEntry> sets) => new(SetOf(sets[^1]), [.. sets.SkipLast(1).Select(SetOf)]);

        return new KeyBook(origin, keys, parent)
        {
            ParentSince = ParentSince.ToTime(),
            LastServed = LastServed is not { } last ? null
                : new(new(TimeSpan.FromMilliseconds(last.Keys), TimeSpan.FromMilliseconds(last.Data)), last.IsUnsigned),
            Response = [.. Response.Select(BundleOf)],
            Sets = Sets is null ? null : new(HistoryOf(Sets.Dnskey), HistoryOf(Sets.Data), HistoryOf(Sets.Ds))
            {
                Bundle = Sets.Bundle is null ? null : BundleOf(Sets.Bundle),
                Changed = Sets.Changed.ToTime(),
            },
        };
    }

    private static KeySetEntry Store(KeySet set, KeyBook book)
    {
        int IndexOf(ZoneKey key) => book.Keys.FindLastIndex(entry => entry.Key.Equals(key));
        return new()
        {
            Keys = { set.Keys.Select(IndexOf) },
            Signers = { set.Signers.Select(IndexOf) },
            Since = set.Since.ToStored(),
            Wait = (long)Math.Ceiling(set.Wait.TotalMilliseconds),
            Until = set.Until.ToStored(),
        };
    }

    /// <summary>Most of a bundle's records are those of the one before it.</summary>
    private BundleEntry Store(KeyBundle bundle)
    {
        var stored = new BundleEntry { From = bundle.From.ToStored() };
        foreach (var record in bundle.Records)
        {
            var data = ByteString.CopyFrom(record.Data.Span);
            var entry = new RecordEntry { Type = (uint)record.Type, Ttl = record.Ttl, Data = data };
            if (!BundleRecords.Contains(entry))
                BundleRecords.Add(entry);
            stored.Records.Add(BundleRecords.IndexOf(entry));
        }

        return stored;
    }
}
