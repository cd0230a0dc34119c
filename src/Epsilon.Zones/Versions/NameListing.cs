using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Lists the names that have data, at a cost in proportion to those that are taken.</summary>
internal static class NameListing
{
    /// <summary>After so many nodes without data in a row, a seek is cheaper than the walk.</summary>
    private const int LongestWalk = 64;

    /// <summary>In canonical order, without empty non-terminals and the mere owners of NSEC3 records.</summary>
    /// <param name="prefix">What their keys begin with.</param>
    /// <param name="after">A key that they all come after.</param>
    public static IEnumerable<Name> NamesWith(this ZoneVersion zone, byte[] prefix, byte[]? after = null)
    {
        // No key lies between a name's own and that followed by a zero.
        byte[] from = after is null || after.AsSpan().SequenceCompareTo(prefix) < 0 ? prefix : [.. after, 0];
        var (cursor, walked) = (zone.From(from), 0);
        while (cursor.MoveNext() && cursor.Current.Key.StartsWith(prefix))
        {
            if (cursor.Current.HasData)
            {
                walked = 0;
                yield return zone.NameOf(cursor.Current.Key);
            }
            else if (++walked == LongestWalk)
            {
                if (NextWithData(zone, [.. cursor.Current.Key, 0], prefix) is not { } key)
                    yield break;
                (cursor, walked) = (zone.From(key), 0);
            }
        }
    }

    /// <summary>The first key from which either the snapshot or the overlay has data. It may be one removed.</summary>
    private static byte[]? NextWithData(ZoneVersion zone, byte[] from, byte[] prefix)
    {
        var snapshot = zone.Snapshot;
        var offset = snapshot.DataSkips.From(snapshot.Seek(from));
        var packed = offset < snapshot.End ? snapshot.NodeAt(offset, out _).Key.ToArray() : null;
        for (var changed = Overlay.FindAfter(zone.Overlay, from, orAt: true);
            changed is not null && changed.Key.AsSpan().StartsWith(prefix)
                && (packed is null || changed.Key.AsSpan().SequenceCompareTo(packed) < 0);
            changed = Overlay.FindAfter(zone.Overlay, changed.Key, orAt: false))
        {
            if (changed.Node.HasData)
                return changed.Key;
        }

        return packed;
    }
}
