using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>A snapshot's header, and where it puts the other parts. docs/storage.md describes the format.</summary>
internal sealed class SnapshotLayout
{
    public const uint FormatVersion = 1;

    /// <summary>The ordered index lists one node in this many.</summary>
    public const int Stride = 16;

    private const int FixedLength = 44;

    public SnapshotLayout(Name origin, long nodes, long records, long nodesEnd, long seed)
    {
        (Origin, Nodes, Records, NodesEnd, Seed) = (origin, nodes, records, nodesEnd, seed);
        Slots = nodes + (nodes / 2) + 1;
        HashIndexStart = (nodesEnd + 7) & ~7;
        OrderedIndexStart = HashIndexStart + (Slots * sizeof(long));
        OrderedEntries = (nodes + Stride - 1) / Stride;
        ChecksumsStart = OrderedIndexStart + (OrderedEntries * sizeof(long));
    }

    public Name Origin { get; }

    public long Nodes { get; }

    public long Records { get; }

    /// <summary>Random for each snapshot, so that registrants cannot choose names that collide.</summary>
    public long Seed { get; }

    public long NodesStart => HeaderLength(Origin);

    public long NodesEnd { get; }

    public long HashIndexStart { get; }

    public long Slots { get; }

    public long OrderedIndexStart { get; }

    public long OrderedEntries { get; }

    public long ChecksumsStart { get; }

    public long Length => ChecksumsStart + Checksums.LengthFor(ChecksumsStart);

    private static ReadOnlySpan<byte> Magic => "EPSZONE\n"u8;

    public static int HeaderLength(Name origin) => FixedLength + origin.Wire.Length;

    /// <exception cref="InvalidDataException">It is no snapshot that this release can read.</exception>
    public static SnapshotLayout Read(ReadOnlySpan<byte> start)
    {
        if (start.Length <= FixedLength || !start.StartsWith(Magic))
            throw new InvalidDataException("It is not a snapshot.");
        if (ReadUInt32LittleEndian(start[8..]) is var format and not FormatVersion)
            throw new InvalidDataException($"It has snapshot format {format}, and this release reads {FormatVersion}.");
        var originLength = WireName.Measure(start[FixedLength..]);
        var (nodes, nodesEnd) = (ReadInt64LittleEndian(start[12..]), ReadInt64LittleEndian(start[28..]));
        if (originLength < 0 || nodes < 0 || nodes > nodesEnd || nodesEnd >= 1L << 48)
            throw new InvalidDataException("Its header is damaged.");
        var origin = new Name(start.Slice(FixedLength, originLength));
        return new(origin, nodes, ReadInt64LittleEndian(start[20..]), nodesEnd, ReadInt64LittleEndian(start[36..]));
    }

    public void Write(Span<byte> start)
    {
        Magic.CopyTo(start);
        WriteUInt32LittleEndian(start[8..], FormatVersion);
        WriteInt64LittleEndian(start[12..], Nodes);
        WriteInt64LittleEndian(start[20..], Records);
        WriteInt64LittleEndian(start[28..], NodesEnd);
        WriteInt64LittleEndian(start[36..], Seed);
        Origin.Wire.CopyTo(start[FixedLength..]);
    }
}
