using System.IO.Hashing;
using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>A snapshot's header, and where it puts the other parts. docs/storage.md describes the format.</summary>
internal sealed class SnapshotLayout
{
    public const uint FormatVersion = 1;

    /// <summary>The ordered index lists one node in this many.</summary>
    public const int Stride = 16;

    private const int FixedLength = 60;

    private readonly long _nsecs;
    private readonly long _nsec3s;
    private readonly long _chainsStart;

    public SnapshotLayout(Name origin, long nodes, long records, long nodesEnd, long seed, long nsecs, long nsec3s)
    {
        (Origin, Nodes, Records, NodesEnd, Seed) = (origin, nodes, records, nodesEnd, seed);
        (_nsecs, _nsec3s) = (nsecs, nsec3s);
        Slots = nodes + (nodes / 2) + 1;
        HashIndexStart = (nodesEnd + 7) & ~7;
        OrderedIndexStart = HashIndexStart + (Slots * sizeof(long));
        OrderedEntries = (nodes + Stride - 1) / Stride;
        _chainsStart = OrderedIndexStart + (OrderedEntries * sizeof(long));
        ChecksumsStart = _chainsStart + ((nsecs + nsec3s) * ChainIndex.EntryLength);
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

    public ulong HashOf(ReadOnlySpan<byte> key) => XxHash3.HashToUInt64(key, Seed);

    /// <summary>The number of nodes in a chain.</summary>
    public long Links(ChainKind kind) => kind == ChainKind.Nsec ? _nsecs : _nsec3s;

    public long ChainStart(ChainKind kind) =>
        _chainsStart + (kind == ChainKind.Nsec ? 0 : _nsecs * ChainIndex.EntryLength);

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
        var (nsecs, nsec3s) = (ReadInt64LittleEndian(start[44..]), ReadInt64LittleEndian(start[52..]));
        if (originLength < 0 || nodes < 0 || nodes > nodesEnd || nodesEnd >= 1L << 48
            || (ulong)nsecs > (ulong)nodes || (ulong)nsec3s > (ulong)nodes)
        {
            throw new InvalidDataException("Its header is damaged.");
        }

        var origin = new Name(start.Slice(FixedLength, originLength));
        var (records, seed) = (ReadInt64LittleEndian(start[20..]), ReadInt64LittleEndian(start[36..]));
        return new(origin, nodes, records, nodesEnd, seed, nsecs, nsec3s);
    }

    public void Write(Span<byte> start)
    {
        Magic.CopyTo(start);
        WriteUInt32LittleEndian(start[8..], FormatVersion);
        WriteInt64LittleEndian(start[12..], Nodes);
        WriteInt64LittleEndian(start[20..], Records);
        WriteInt64LittleEndian(start[28..], NodesEnd);
        WriteInt64LittleEndian(start[36..], Seed);
        WriteInt64LittleEndian(start[44..], _nsecs);
        WriteInt64LittleEndian(start[52..], _nsec3s);
        Origin.Wire.CopyTo(start[FixedLength..]);
    }
}
