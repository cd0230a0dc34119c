using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// What leads from one version to the next, as in RFC 1995: records to delete, then records to add.
/// An added record sets the TTL of its RRset.
/// </summary>
public sealed record Changeset(IReadOnlyList<ResourceRecord> Deleted, IReadOnlyList<ResourceRecord> Added)
{
    public IEnumerable<ResourceRecord> Records => Deleted.Concat(Added);

    /// <summary>Each name that has a record deleted or added, once.</summary>
    public IEnumerable<Name> Owners => Records.Select(record => record.Owner).Distinct();

    public static Changeset SettingSerial(ZoneVersion zone, Serial serial)
    {
        var soa = zone.Apex.Find(RecordType.SOA).ToRecords(zone.Origin)[0];
        return new Changeset([soa], [soa with { Data = Soa.WithSerial(soa.Data.Span, serial) }]);
    }
}

/// <summary>A changeset that does not fit the version that it was applied to.</summary>
public sealed class InvalidChangeException(string message) : Exception(message);
