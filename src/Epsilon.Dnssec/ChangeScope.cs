using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

internal static class ChangeScope
{
    /// <summary>
    /// The names whose standing a changeset may have changed: its owners, the empty non-terminals that come and go with
    /// them, and all that a delegation or DNAME hides or uncovers.
    /// </summary>
    /// <param name="zone">The version after the changes.</param>
    public static SortedSet<Name> Of(ZoneVersion zone, Changeset changes)
    {
        SortedSet<Name> names = [zone.Origin];
        foreach (var owner in changes.Owners)
        {
            for (var name = owner; names.Add(name);)
                name = name.Parent;
        }

        foreach (var cut in changes.Records.Where(record => MayMoveCut(record, zone)).DistinctBy(cut => cut.Owner))
            names.UnionWith(Subtree(zone, cut.Owner));
        return names;
    }

    public static IEnumerable<Name> Subtree(ZoneVersion zone, Name top)
    {
        var key = top.ToKey(zone.Origin);
        for (var cursor = zone.From(key); cursor.MoveNext() && cursor.Current.Key.StartsWith(key);)
            yield return zone.NameOf(cursor.Current.Key);
    }

    private static bool MayMoveCut(ResourceRecord record, ZoneVersion zone) =>
        record.Type == RecordType.DNAME || (record.Type == RecordType.NS && record.Owner != zone.Origin);
}
