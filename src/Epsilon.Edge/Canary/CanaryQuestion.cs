using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Edge.Canary;

/// <param name="IsForStandby">Whether the zone's standby is to answer it, as it would in a flood.</param>
internal sealed record CanaryQuestion(Name Name, RecordType Type, bool IsForStandby = false)
{
    /// <summary>The RRset that a version must give, or null if it must give a denial or a wildcard's records.</summary>
    public RecordType? DueFrom(ZoneVersion zone)
    {
        var lookup = new Lookup(zone, Name.ToKey(zone.Origin));
        var due = lookup.Node.IsDelegation ? (lookup.Node.Has(RecordType.DS) ? RecordType.DS : RecordType.NS) : Type;
        var isThere = lookup.Match == Match.Exact && lookup.Node.Has(due);
        GC.KeepAlive(zone);
        return isThere ? due : null;
    }

    /// <summary>Whether the answer is all this zone's. Only then can its keys alone judge it.</summary>
    public bool StaysIn(ZoneVersion zone, ZoneCatalog catalog) => !IsRedirectedBy(zone) && !IsInChildOf(zone, catalog);

    public override string ToString() => $"{Name} {Type.ToText()}{(IsForStandby ? ", from the standby" : "")}";

    private bool IsRedirectedBy(ZoneVersion zone)
    {
        var lookup = new Lookup(zone, Name.ToKey(zone.Origin));
        var isAlias = lookup.Match == Match.Exact
            ? lookup.Node.HasCname
            : lookup.TryFindWildcard(out var wildcard) && wildcard.HasCname;
        GC.KeepAlive(zone);
        return lookup.Match == Match.Occluded || (isAlias && Type != RecordType.CNAME);
    }

    /// <summary>A child that this edge has too answers for itself, even while it has no version.</summary>
    private bool IsInChildOf(ZoneVersion zone, ZoneCatalog catalog)
    {
        for (var name = Name; name != zone.Origin; name = name.Parent)
        {
            if (catalog[name] is not null || catalog.Missing.Contains(name))
                return true;
        }

        return false;
    }
}
