using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

public static class ZoneDifference
{
    /// <summary>The changes from one zone's data to another's, or null if there are more than so many.</summary>
    /// <inheritdoc cref="Lacking"/>
    public static Changeset? Between(
        ZoneVersion before, ZoneVersion after, int mostRecords, bool withSignatures = false)
    {
        List<ResourceRecord> deleted = [.. Lacking(before, after, withSignatures).Take(mostRecords + 1)];
        if (deleted.Count > mostRecords)
            return null;
        List<ResourceRecord> added = [.. Lacking(after, before, withSignatures).Take(mostRecords + 1)];
        return deleted.Count + added.Count > mostRecords ? null : new Changeset(deleted, added);
    }

    /// <summary>The records of a zone that another lacks, in canonical order.</summary>
    /// <param name="withSignatures">Whether what a signer makes counts too.</param>
    public static IEnumerable<ResourceRecord> Lacking(ZoneVersion zone, ZoneVersion other, bool withSignatures)
    {
        var (ours, theirs, lacking) = (zone.From([]), other.From([]), new Queue<ResourceRecord>());
        for (var hasOther = theirs.MoveNext(); ours.MoveNext();)
        {
            var order = 0;
            while (hasOther && (order = theirs.Current.Key.SequenceCompareTo(ours.Current.Key)) < 0)
                hasOther = theirs.MoveNext();
            AddUnmatched(
                zone, ours.Current, hasOther && order == 0 ? theirs.Current : default, withSignatures, lacking);
            while (lacking.TryDequeue(out var record))
                yield return record;
        }
    }

    private static void AddUnmatched(
        ZoneVersion zone, Node node, Node other, bool withSignatures, Queue<ResourceRecord> unmatched)
    {
        foreach (var set in node)
        {
            var counterpart = set.Type == RecordType.RRSIG ? other.SignaturesOf(set.Covered) : other.Find(set.Type);
            if ((!withSignatures && set.Type.IsMadeBySigner()) || counterpart.IsSameAs(set))
                continue;
            var owner = zone.NameOf(node.Key);
            foreach (var record in set.ToRecords(owner).Except(counterpart.ToRecords(owner)))
                unmatched.Enqueue(record);
        }
    }
}
