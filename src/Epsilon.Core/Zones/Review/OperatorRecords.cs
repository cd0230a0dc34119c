using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using Epsilon.Core.Recovery;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;

namespace Epsilon.Core.Zones;

/// <summary>
/// The records that a zone's operator has chosen. The serial, the signatures, the chain, the ZONEMD and the records of
/// the zone's own keys are not among them, so no renewal, key step or compaction changes them.
/// </summary>
internal sealed class OperatorRecords(ZoneView zone)
{
    /// <summary>The SOA has the serial zero, and key records the TTL zero, since a policy may set that.</summary>
    public List<ResourceRecord> At(ZoneVersion data, Name name) =>
    [
        .. data.At(name).ToRecords(name).Where(IsChosen).Select(record =>
            record.Type == RecordType.SOA ? record with { Data = Soa.WithSerial(record.Data.Span, default) }
            : IsApexKey(record) ? record with { Ttl = 0 }
            : record),
    ];

    public bool AreSameAt(Name name, ZoneVersion one, ZoneVersion other) =>
        At(one, name).ToHashSet().SetEquals(At(other, name));

    /// <summary>The names at which two versions differ. One may come twice. It walks both.</summary>
    public IEnumerable<Name> ChangedNames(ZoneVersion before, ZoneVersion after) =>
        ZoneDifference.Lacking(before, after, withSignatures: false)
            .Concat(ZoneDifference.Lacking(after, before, withSignatures: false))
            .Select(record => record.Owner)
            .Where(name => name != zone.Origin || !AreSameAt(name, before, after));

    /// <summary>Stands for them all. It walks the zone.</summary>
    public ByteString DigestOf(ZoneVersion data)
    {
        var hash = new XxHash128();
        foreach (var line in At(data, zone.Origin).Select(record => $"{record}\n").Order(StringComparer.Ordinal))
            hash.Append(Encoding.UTF8.GetBytes(line));

        Span<byte> entry = stackalloc byte[WireName.MaxLength + 17];
        foreach (var node in data)
        {
            zone.Workspace.Cancellation.ThrowIfCancellationRequested();
            foreach (var set in node)
            {
                if (node.IsApex || set.Type.IsMadeBySigner())
                    continue;
                BinaryPrimitives.WriteUInt128BigEndian(entry, set.Fingerprint);
                entry[16] = (byte)node.Key.Length;
                node.Key.CopyTo(entry[17..]);
                hash.Append(entry[..(17 + node.Key.Length)]);
            }
        }

        return ByteString.CopyFrom(hash.GetCurrentHash());
    }

    public bool IsChosen(ResourceRecord record) => !record.Type.IsMadeBySigner()
        && !record.IsDigestOf(zone.Origin)
        && !(IsApexKey(record) && IsKeptByEpsilon(record, zone.State));

    /// <summary>While Epsilon asks the parent for nothing, a CDS or CDNSKEY of its keys is the operator's.</summary>
    public static bool IsKeptByEpsilon(ResourceRecord record, ZoneState state) => state.Book?.Owns(record) == true
        && (record.Type == RecordType.DNSKEY || state.Keys is { SignalsParent: true } or { Bundle: not null });

    private bool IsApexKey(ResourceRecord record) => record.Owner == zone.Origin && ZoneKeys.IsAboutKeys(record.Type);
}
