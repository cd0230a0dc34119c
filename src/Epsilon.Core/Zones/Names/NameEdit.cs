using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>The records that a selection is to have. None means that it is deleted.</summary>
/// <param name="Records">Each is covered by the selection. One may have <see cref="ChangeZone.NoTtl"/>.</param>
internal sealed record NameEdit(Selection Selection, IReadOnlyList<ResourceRecord> Records, Precondition Precondition)
{
    /// <summary>The zone with these edits, of which no two select the same record.</summary>
    /// <exception cref="InvalidChangeException">The records do not fit the zone.</exception>
    public static Draft Apply(IEnumerable<NameEdit> edits, ZoneVersion zone)
    {
        var each = edits.Select(edit => edit.ReplacementIn(zone)).ToList();
        var all = new Changeset([.. each.SelectMany(one => one.Deleted)], [.. each.SelectMany(one => one.Added)]);
        return Draft.Of(zone, ChangeZone.WithTtls(all, zone));
    }

    public string? TagIn(ZoneVersion zone) => Selection.TagOf(Selection.Read(zone), zone.Origin);

    /// <summary>
    /// The selection's tag if the zone has just these records there, or else null. The tag of what somebody else has
    /// written since would let the client overwrite that unseen.
    /// </summary>
    public string? TagIfAppliedIn(ZoneVersion zone)
    {
        try
        {
            return Records.Count == 0 || Apply([this], zone).ToChangeset().Records.Any() ? null : TagIn(zone);
        }
        catch (Exception error) when (error is RefusalException or InvalidChangeException)
        {
            return null;
        }
    }

    /// <summary>The delegations that it keeps, and whose DS records it deletes by leaving them out.</summary>
    public IEnumerable<Name> MadeInsecureIn(ZoneVersion zone)
    {
        IEnumerable<Name> OwnersOf(RecordType type) =>
            Records.Where(record => record.Type == type).Select(record => record.Owner);
        return Selection.Type is not null ? []
            : OwnersOf(RecordType.NS).Except(OwnersOf(RecordType.DS)).Where(cut => zone.At(cut).Has(RecordType.DS));
    }

    public override string ToString() => $"{Selection} {Precondition}\n{string.Join('\n', Records)}";

    /// <summary>A serial that was read a moment ago is behind already, so only a later one counts.</summary>
    private static ResourceRecord WithSerialOf(ZoneVersion zone, ResourceRecord record) =>
        record.Type == RecordType.SOA && !Soa.SerialOf(record.Data.Span).IsAfter(zone.Serial)
            ? record with { Data = Soa.WithSerial(record.Data.Span, zone.Serial) }
            : record;

    /// <summary>Deletes all that is there, and adds all that is wanted.</summary>
    private Changeset ReplacementIn(ZoneVersion zone)
    {
        var held = Selection.Read(zone);
        if (Selection.Owner != zone.Origin)
            return new Changeset(held, Records);

        bool IsLeft(ResourceRecord record) => Selection.LeavesAlone(record, zone.Origin);
        RequireSameKeys(Records.Where(record => IsLeft(record) && record.Type != RecordType.ZONEMD), held);
        var keepsSoa = Selection.Type is null && Records.All(record => record.Type != RecordType.SOA);
        return new Changeset(
            held.FindAll(record => !IsLeft(record) && !(keepsSoa && record.Type == RecordType.SOA)),
            [.. Records.Where(record => !IsLeft(record)).Select(record => WithSerialOf(zone, record))]);
    }

    /// <summary>What was read at the apex can be written back, but other keys must not be passed over.</summary>
    private void RequireSameKeys(IEnumerable<ResourceRecord> given, List<ResourceRecord> held)
    {
        foreach (var set in given.Select(record => record with { Ttl = 0 }).GroupBy(record => record.Type))
        {
            if (!set.ToHashSet().SetEquals(held.Where(one => one.Type == set.Key).Select(one => one with { Ttl = 0 })))
            {
                throw new RefusalException($"The {set.Key.ToText()} records differ from those of {Selection.Owner} "
                    + "Leave them out, and they stay as they are. To replace them, give their type.");
            }
        }
    }
}
