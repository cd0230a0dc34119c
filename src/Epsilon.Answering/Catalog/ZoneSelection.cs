using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

internal static class ZoneSelection
{
    /// <summary>
    /// Picks the zone that answers. RFC 3658 2.2.1.2: a DS comes from the parent if we hold it; otherwise the child
    /// denies it, even when we hold a grandparent too.
    /// </summary>
    /// <param name="key">That of the name, below the root.</param>
    public static bool TrySelect(
        this ZoneCatalog catalog, ReadOnlySpan<byte> key, RecordType type, out ServedZone? zone)
    {
        if (!catalog.TryFindNearest(key, out zone))
            return false;
        var mayBeApex = zone is null || zone.Origin.Wire.Length == key.Length + 1;
        if (type == RecordType.DS && mayBeApex && !key.IsEmpty
            && catalog.TryFindNearest(NameKey.Parent(key), out var above)
            && (above is null || Delegates(above, key)))
        {
            zone = above;
        }

        return true;
    }

    private static bool Delegates(ServedZone zone, ReadOnlySpan<byte> key)
    {
        var delegates = new Lookup(zone.Data, key[(zone.Origin.Wire.Length - 1)..])
            is { Match: Match.Exact, Node.IsDelegation: true };
        GC.KeepAlive(zone);
        return delegates;
    }
}
