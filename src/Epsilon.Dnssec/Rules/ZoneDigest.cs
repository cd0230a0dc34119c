using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Computes the ZONEMD record of a zone, and verifies those at its apex (RFC 8976 3 and 4).</summary>
public static class ZoneDigest
{
    private const byte SimpleScheme = 1, Sha384 = 1;

    /// <summary>Records are hashed this many octets at a time, since each call to the hash has a fixed cost.</summary>
    private const int BatchLength = 1 << 15;

    /// <summary>Whether the zone has a record of a scheme and hash that Epsilon can verify.</summary>
    public static bool IsVerifiable(ZoneVersion zone) =>
        RecordsOf(zone).Exists(record => IsKnown(record.Data.Span));

    /// <summary>
    /// Why none of the records holds, or null if one does or there are none. Where none can be verified, its serial is
    /// all that is known against one.
    /// </summary>
    /// <param name="file">The file that the zone is exactly as it was read from, if there is one.</param>
    public static string? FaultOf(ZoneVersion zone, ZoneFile? file, Workspace workspace) =>
        FaultOf(zone, SigningMode.Presigned, file, workspace);

    /// <inheritdoc cref="FaultOf(ZoneVersion, ZoneFile?, Workspace)"/>
    internal static string? FaultOf(ZoneVersion zone, SigningMode mode, ZoneFile? file, Workspace workspace)
    {
        var records = RecordsOf(zone)
            .ConvertAll(record => record.Data.ToArray());
        List<string> faults = [];
        foreach (var record in records)
        {
            var isRepeated = records.Count(other => other.AsSpan(4, 2).SequenceEqual(record.AsSpan(4, 2))) > 1;
            var fault = isRepeated
                ? "another has the same scheme and hash"
                : FaultOf(record, zone, mode, file, workspace);
            if (fault is null || (!IsVerifiable(zone) && SerialOf(record) == zone.Serial))
                return null;
            faults.Add(fault);
        }

        return faults.Count == 0 ? null : string.Join(", and ", faults.Distinct());
    }

    internal static bool IsDigestOf(this ResourceRecord record, Name origin) =>
        record.Type == RecordType.ZONEMD && record.Owner == origin;

    internal static List<ResourceRecord> RecordsOf(ZoneVersion zone) =>
        zone.Apex.Find(RecordType.ZONEMD).ToRecords(zone.Origin);

    internal static ZoneVersion WithoutDigest(this ZoneVersion zone) => zone.Apply(new Changeset(RecordsOf(zone), []));

    /// <summary>RFC 8976 3.1: it puts the type into the apex's bitmap, which the digest then covers.</summary>
    internal static ResourceRecord Placeholder(ZoneVersion zone) => RecordOf(zone, new byte[SHA384.HashSizeInBytes]);

    /// <summary>RFC 8976 3.4: the changes that leave the zone one true record. It walks the zone.</summary>
    internal static Changeset Update(ZoneVersion zone, SigningMode mode, Workspace workspace) =>
        new(RecordsOf(zone), [RecordOf(zone, Compute(zone, mode, HashAlgorithmName.SHA384, file: null, workspace))]);

    /// <summary>The part of <see cref="Check"/> that needs no walk.</summary>
    internal static void CheckSerial(ZoneVersion zone, Findings findings)
    {
        if (IsVerifiable(zone) && !RecordsOf(zone).Exists(record => SerialOf(record.Data.Span) == zone.Serial))
        {
            findings.Error(zone.Origin, RecordType.ZONEMD, $"{zone.Origin} has a ZONEMD record that is not for its "
                + $"serial {zone.Serial} (RFC 8976 4).");
        }
    }

    /// <param name="isKept">Whether the record is to be served, and so has to hold under the TTLs that are.</param>
    internal static void Check(
        ZoneVersion zone, SigningMode mode, ZoneFile? file, bool isKept, Workspace workspace, Findings findings)
    {
        if (zone.Apex.Find(RecordType.ZONEMD) is { IsEmpty: false } set && !IsVerifiable(zone))
        {
            findings.Warning(zone.Origin, RecordType.ZONEMD, $"{zone.Origin} has a ZONEMD record that is not verified: "
                + $"scheme {set.First[4]} with hash {set.First[5]} is not known (RFC 8976 4).");
        }
        else if (zone.Apex.Has(RecordType.SOA) && FaultOf(zone, mode, isKept ? null : file, workspace) is { } fault)
        {
            if (isKept && file is not null && FaultOf(zone, mode, file, workspace) is null)
                fault = "it needs the records of one RRset to differ in TTL, which RFC 2181 5.2 forbids";
            findings.Error(zone.Origin, RecordType.ZONEMD, $"{zone.Origin} has a ZONEMD record that does not verify: "
                + $"{fault} (RFC 8976 4). Fetch the zone again, or if it was edited, remove or renew the record.");
        }
    }

    private static bool IsKnown(ReadOnlySpan<byte> record) => record is [_, _, _, _, SimpleScheme, 1 or 2, ..];

    private static Serial SerialOf(ReadOnlySpan<byte> record) => new(BinaryPrimitives.ReadUInt32BigEndian(record));

    private static ResourceRecord RecordOf(ZoneVersion zone, byte[] digest)
    {
        byte[] data = [0, 0, 0, 0, SimpleScheme, Sha384, .. digest];
        BinaryPrimitives.WriteUInt32BigEndian(data, zone.Serial.Value);
        return new ResourceRecord(zone.Origin, RecordType.ZONEMD, zone.Apex.Find(RecordType.SOA).Ttl, data);
    }

    private static string? FaultOf(
        byte[] record, ZoneVersion zone, SigningMode mode, ZoneFile? file, Workspace workspace)
    {
        var (serial, scheme, hash) = (SerialOf(record), record[4], record[5]);
        if (serial != zone.Serial)
            return $"it is for serial {serial}, not {zone.Serial}";
        if (!IsKnown(record))
            return $"scheme {scheme} with hash {hash} is not known";
        var algorithm = hash == 1 ? HashAlgorithmName.SHA384 : HashAlgorithmName.SHA512;
        var digest = Compute(zone, mode, algorithm, file, workspace);
        return record.AsSpan(6).SequenceEqual(digest) ? null : "the zone has another digest";
    }

    /// <summary>RFC 8976 3.3.1: every record in canonical order, but the digests and their signatures.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static byte[] Compute(
        ZoneVersion zone, SigningMode mode, HashAlgorithmName algorithm, ZoneFile? file, Workspace workspace)
    {
        // The digest is of the zone that secondaries get.
        var omitsNsec = Standbys.Of(zone, mode).IsCombined();
        using var hash = IncrementalHash.CreateHash(algorithm);
        var wire = ArrayPool<byte>.Shared.Rent(BatchLength + WireName.MaxLength + 10 + ushort.MaxValue);
        var (name, length, done) = (new byte[WireName.MaxLength], 0, 0L);
        foreach (var node in zone)
        {
            var owner = NameKey.ToWire(node.Key, zone.Origin.Wire, name);
            foreach (var set in node)
            {
                var type = set.Type == RecordType.RRSIG ? set.Covered : set.Type;
                var isOmitted = (node.IsApex && type == RecordType.ZONEMD) || (omitsNsec && type == RecordType.NSEC);
                foreach (var data in isOmitted ? default : set)
                {
                    var ttl = file?.WrittenTtl(new RecordView(owner, set.Type, set.Ttl, data)) ?? set.Ttl;
                    length += new RecordView(owner, set.Type, ttl, data).WriteTo(wire.AsSpan(length));
                    if (length < BatchLength)
                        continue;
                    hash.AppendData(wire, 0, length);
                    length = 0;
                }
            }

            if (Workspace.IsDue(++done))
                workspace.Report("digesting", done, zone.Snapshot.Nodes);
        }

        hash.AppendData(wire, 0, length);
        ArrayPool<byte>.Shared.Return(wire);
        return hash.GetHashAndReset();
    }
}
