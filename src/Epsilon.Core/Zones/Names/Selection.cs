using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// The records that are read or replaced together: those of a name, one of its RRsets, or those of a name and all
/// below it, such as a delegation with its glue. What a signer makes is selected only by its type.
/// </summary>
internal sealed record Selection(Name Owner, RecordType? Type = null, bool IsSubtree = false)
{
    /// <summary>In hexadecimal digits.</summary>
    public const int TagLength = 32;

    /// <summary>A subtree may be most of a zone, and is held in memory.</summary>
    private const int LargestSubtree = 1 << 20;

    /// <summary>Why it cannot be asked of a zone, if it cannot.</summary>
    public string? FaultIn(Name origin) =>
        !Owner.IsAtOrBelow(origin) ? $"{Owner} is outside the zone {origin} Give the whole name, with the origin."
        : Type is { } type && (type.IsMeta() || type == RecordType.None)
            ? $"No zone has records of type {type.ToText()}. Leave the type out for all of a name's records."
        : IsSubtree && Type is not null ? "Give either a type or subtree, but not both."
        : IsSubtree && Owner == origin ? $"The subtree of {origin} is the whole zone. Export or load it instead."
        : null;

    public bool Covers(ResourceRecord record) =>
        (IsSubtree ? record.Owner.IsAtOrBelow(Owner) : record.Owner == Owner)
        && (Type is { } type ? record.Type == type : !record.Type.IsMadeBySigner());

    /// <summary>The apex's keys and digest change unasked. They are replaced only by their type.</summary>
    public bool LeavesAlone(ResourceRecord record, Name origin) =>
        Type is null && record.Owner == origin
        && (ZoneKeys.IsAboutKeys(record.Type) || record.Type == RecordType.ZONEMD);

    /// <summary>In canonical form and order.</summary>
    /// <exception cref="RefusalException">It is a subtree, and too large.</exception>
    public List<ResourceRecord> Read(ZoneVersion zone)
    {
        var (records, octets) = (new List<ResourceRecord>(), 0);
        foreach (var name in IsSubtree ? zone.NamesWith(Owner.ToKey(zone.Origin)) : [Owner.ToLower()])
        {
            var own = zone.At(name).ToRecords(name).FindAll(Covers);
            records.AddRange(own);
            if (IsSubtree && (octets += own.Sum(record => record.View.WireLength)) > LargestSubtree)
            {
                throw new RefusalException($"There are over {LargestSubtree >> 20} MiB of records at and below {Owner} "
                    + "List the names, and take them one by one.");
            }
        }

        GC.KeepAlive(zone);
        return records;
    }

    /// <summary>
    /// An entity tag (RFC 9110 8.8.3) without its quotes, or null if there are no records. It depends on their content
    /// alone, so it is the same on every node, and outlasts renewals, rollovers and new serials.
    /// </summary>
    /// <param name="records">What <see cref="Read"/> gave.</param>
    public string? TagOf(List<ResourceRecord> records, Name origin)
    {
        if (records.Count == 0)
            return null;

        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var record in records.Where(record => !LeavesAlone(record, origin)))
        {
            var data = record.Type == RecordType.SOA ? Soa.WithSerial(record.Data.Span, default) : record.Data;
            var wire = new byte[record.View.WireLength];
            new RecordView(record.Owner.ToLower().Wire, record.Type, record.Ttl, data.Span).WriteTo(wire);
            hash.AppendData(wire);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, TagLength / 2);
    }

    public override string ToString() =>
        Type is { } type ? $"{Owner} {type.ToText()}" : IsSubtree ? $"{Owner} and below" : $"{Owner}";
}
