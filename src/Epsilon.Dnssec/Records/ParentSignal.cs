using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>The CDS and CDNSKEY records by which a zone asks its parent for a DS (RFC 7344).</summary>
internal static class ParentSignal
{
    public static readonly RecordType[] Types = [RecordType.CDS, RecordType.CDNSKEY];

    /// <summary>The records that ask for the DS of these keys, or for none (RFC 8078 4).</summary>
    public static IEnumerable<ResourceRecord> For(Name origin, IReadOnlyList<ZoneKey> keys, uint ttl) => keys.Count == 0
        ? Pair(origin, ttl, new byte[5], Dnskey.Create(0, 0, [0]))
        : keys.SelectMany(key => Pair(origin, ttl, key.Ds(origin, ttl).Data, key.Data));

    public static string Danger(RecordType type) => $"has {type.ToText()} records that name none of its signing keys. "
        + "A parent that acts on them makes the zone bogus (RFC 7344 4.1).";

    /// <summary>Whether the zone has such records, and they would not lead to the key.</summary>
    public static bool WouldBreak(ZoneVersion zone, RecordType type, ZoneKey? key) =>
        WouldBreak(zone, type, key is null ? [] : [key.Data.ToArray()]);

    /// <summary>Whether the zone has such records, and they would lead to none of the keys.</summary>
    public static bool WouldBreak(ZoneVersion zone, RecordType type, List<byte[]> keys)
    {
        var records = zone.Apex.Find(type).ToRecords(zone.Origin);
        return records.Count > 0 && !records.Exists(record =>
            AsksForRemoval(record) || keys.Exists(key => new Dnskey(key).IsNamedBy(record)));
    }

    /// <summary>RFC 8078 4: the algorithm 0.</summary>
    public static bool AsksForRemoval(ResourceRecord record) =>
        record.Data.Span[record.Type == RecordType.CDS ? 2 : 3] == 0;

    private static ResourceRecord[] Pair(Name origin, uint ttl, ReadOnlyMemory<byte> ds, ReadOnlyMemory<byte> key) =>
        [new(origin, RecordType.CDS, ttl, ds), new(origin, RecordType.CDNSKEY, ttl, key)];
}
