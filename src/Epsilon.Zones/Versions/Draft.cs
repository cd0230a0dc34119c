using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>A version in the making, by steps that add up to one changeset.</summary>
public sealed class Draft(ZoneVersion start)
{
    private readonly SortedSet<Name> _touched = [];

    public ZoneVersion Start { get; } = start;

    public ZoneVersion Zone { get; private set; } = start;

    public IEnumerable<Name> Touched => _touched;

    /// <summary>A draft with the changes applied, which have to leave the zone its SOA.</summary>
    /// <inheritdoc cref="ZoneVersion.Apply"/>
    public static Draft Of(ZoneVersion zone, Changeset changes)
    {
        var draft = new Draft(zone);
        draft.Apply(changes);
        return draft.Zone.Apex.Find(RecordType.SOA) is { IsEmpty: true } or { HasSeveral: true }
            ? throw new InvalidChangeException($"{zone.Origin} must keep exactly one SOA record.")
            : draft;
    }

    /// <summary>Gives the zone the next serial, unless it has a later one than at the start.</summary>
    public void RaiseSerial()
    {
        if (!Zone.Serial.IsAfter(Start.Serial))
            Apply(Changeset.SettingSerial(Zone, Start.Serial.Next));
    }

    /// <inheritdoc cref="ZoneVersion.Apply"/>
    public void Apply(Changeset changes)
    {
        Zone = Zone.Apply(changes);
        _touched.UnionWith(changes.Owners);
    }

    /// <summary>What differs from the start, without the steps that undid each other.</summary>
    public Changeset ToChangeset()
    {
        List<ResourceRecord> deleted = [], added = [];
        foreach (var owner in _touched)
        {
            var (before, after) = (Start.At(owner).ToRecords(owner), Zone.At(owner).ToRecords(owner));
            deleted.AddRange(before.Except(after));
            added.AddRange(after.Except(before));
        }

        return new Changeset(deleted, added);
    }
}
