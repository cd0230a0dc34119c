using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

public static class ZoneDifference
{
    /// <summary>
    /// The changes from one zone's data to another's, leaving out all that a signer makes. It is null if there are more
    /// than <paramref name="mostRecords"/>.
    /// </summary>
    public static Changeset? Between(ZoneVersion before, ZoneVersion after, int mostRecords)
    {
        List<ResourceRecord> deleted = [], added = [];
        var (olds, news) = (before.From([]), after.From([]));
        for (var (hasOld, hasNew) = (olds.MoveNext(), news.MoveNext()); hasOld || hasNew;)
        {
            var order = !hasOld ? 1 : !hasNew ? -1 : olds.Current.Key.SequenceCompareTo(news.Current.Key);
            AddUnmatched(before, order <= 0 ? olds.Current : default, order == 0 ? news.Current : default, deleted);
            AddUnmatched(after, order >= 0 ? news.Current : default, order == 0 ? olds.Current : default, added);
            if (deleted.Count + added.Count > mostRecords)
                return null;
            hasOld = order > 0 ? hasOld : olds.MoveNext();
            hasNew = order < 0 ? hasNew : news.MoveNext();
        }

        return new Changeset(deleted, added);
    }

    private static void AddUnmatched(ZoneVersion zone, Node node, Node other, List<ResourceRecord> unmatched)
    {
        foreach (var set in node)
        {
            if (set.Type.IsMadeBySigner() || other.Find(set.Type).IsSameAs(set))
                continue;
            var owner = zone.NameOf(node.Key);
            unmatched.AddRange(set.ToRecords(owner).Except(other.Find(set.Type).ToRecords(owner)));
        }
    }
}
