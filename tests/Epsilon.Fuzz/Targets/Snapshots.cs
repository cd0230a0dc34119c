using System.Buffers.Binary;
using Epsilon.Dns;
using Epsilon.Fuzz.Fixtures;
using Epsilon.Zones;

namespace Epsilon.Fuzz.Targets;

/// <summary>An octet of options, and a snapshot as an edge receives it. The low three bits choose the mode.</summary>
internal sealed class Snapshots : Target
{
    /// <summary>Without this, the input is a header and nodes, and gets the right length and checksums.</summary>
    private const byte AsItIs = 8;

    /// <summary>Signatures are verified only with all these bits, as that is slow.</summary>
    private const byte Verified = 0xF0;

    private const int NodesEndAt = 28;

    public override IEnumerable<byte[]> Seeds()
    {
        foreach (var (index, zone) in SampleZones.All.Index())
            yield return Seed(index, zone.Data.Snapshot);
        foreach (var index in (int[])[4, 7])
            yield return Seed(index | Verified, SampleZones.All[index].Data.Snapshot);
        yield return Seed(AsItIs, SampleZones.Unsigned.Snapshot);
        foreach (var records in SampleZones.EveryType().Where(record => record.Type != RecordType.SOA).Chunk(4))
            yield return Seed(0, ZoneText.With(string.Join('\n', records.AsEnumerable())).Snapshot);
    }

    protected override void Run(byte[] input)
    {
        if (input is not [var options, .. var bytes] || Receive(bytes, (options & AsItIs) == 0) is not { } zone)
            return;
        Assert.True(zone.Records().SequenceEqual(Rebuild(zone.Snapshot).Records()));
        foreach (var node in zone)
            Assert.True(zone.TryFind(node.Key, out var found) && found.Key.SequenceEqual(node.Key));
        if (zone.Origin == SampleZones.Origin)
            Admission.OfWhole(zone, SampleZones.All[options & 7], new(At: null, (options & Verified) == Verified));
    }

    private static byte[] Seed(int options, Snapshot snapshot)
    {
        var bytes = new byte[(options & AsItIs) == 0 ? snapshot.End : snapshot.Length];
        snapshot.Read(0, bytes);
        return [(byte)options, .. bytes];
    }

    private static ZoneVersion? Receive(byte[] bytes, bool reseals)
    {
        try
        {
            return Rebuild(Snapshot.FromBytes(reseals ? Reseal(bytes) : bytes));
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static ZoneVersion Rebuild(Snapshot snapshot)
    {
        var path = Path.Combine(Path.GetTempPath(), $"epsilon-{Environment.ProcessId}.snapshot");
        try
        {
            return ForeignSnapshot.Rebuild(snapshot, path);
        }
        finally
        {
            File.Delete(path);
        }
    }

    /// <summary>The indexes are left as zeros, since an edge builds its own.</summary>
    private static byte[] Reseal(byte[] bytes)
    {
        if (bytes.Length >= NodesEndAt + sizeof(long))
            BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(NodesEndAt), bytes.Length);
        var layout = SnapshotLayout.Read(bytes);
        using var region = Region.Allocate((int)layout.Length);
        bytes.CopyTo(region.From(0));
        new Checksums(region, layout.ChecksumsStart).Write();
        return region.From(0).ToArray();
    }
}
