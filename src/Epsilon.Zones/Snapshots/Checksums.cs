using System.IO.Hashing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>The end of a snapshot: a checksum of each block before it, and then one of those checksums.</summary>
internal readonly struct Checksums(Region region, long covered)
{
    public int Blocks => BlocksIn(covered);

    private Span<byte> Table => region.Unguarded(covered, Blocks * sizeof(ulong));

    public static long LengthFor(long covered) => (BlocksIn(covered) + 1L) * sizeof(ulong);

    public static ulong OfWhole(Region region) =>
        ReadUInt64LittleEndian(region.Unguarded(region.Length - sizeof(ulong), sizeof(ulong)));

    public void Write()
    {
        for (var block = 0; block < Blocks; block++)
        {
            WriteUInt64LittleEndian(Table[(block * sizeof(ulong))..], Of(block));
            region.Evict((long)block * Snapshot.BlockLength, Snapshot.BlockLength);
        }

        WriteUInt64LittleEndian(region.From(covered + Table.Length), XxHash3.HashToUInt64(Table));
    }

    public bool TableIsWhole() => XxHash3.HashToUInt64(Table) == OfWhole(region);

    public bool IsWhole(int block) => Of(block) == ReadUInt64LittleEndian(Table[(block * sizeof(ulong))..]);

    private static int BlocksIn(long covered) => (int)((covered + Snapshot.BlockLength - 1) / Snapshot.BlockLength);

    private ulong Of(int block)
    {
        var start = (long)block * Snapshot.BlockLength;
        return XxHash3.HashToUInt64(region.Unguarded(start, (int)Math.Min(Snapshot.BlockLength, covered - start)));
    }
}
