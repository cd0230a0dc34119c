using System.IO.Hashing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>The end of a snapshot: a checksum of each mebibyte before it, and then one of those checksums.</summary>
internal static class Checksums
{
    private const int BlockLength = 1 << 20;

    public static long LengthFor(long covered) => (Blocks(covered) + 1L) * sizeof(ulong);

    public static void Write(Region region, long covered) => Compute(region, covered).CopyTo(region.From(covered));

    public static bool Match(Region region, long covered) =>
        region.From(covered).SequenceEqual(Compute(region, covered));

    public static ulong OfWhole(Region region) => ReadUInt64LittleEndian(region.From(region.Length - sizeof(ulong)));

    private static byte[] Compute(Region region, long covered)
    {
        var table = new byte[LengthFor(covered)];
        for (var block = 0; block < Blocks(covered); block++)
        {
            var start = (long)block * BlockLength;
            var sum = XxHash3.HashToUInt64(region.Slice(start, (int)Math.Min(BlockLength, covered - start)));
            WriteUInt64LittleEndian(table.AsSpan(block * sizeof(ulong)), sum);
        }

        WriteUInt64LittleEndian(table.AsSpan(^sizeof(ulong)), XxHash3.HashToUInt64(table.AsSpan(..^sizeof(ulong))));
        return table;
    }

    private static int Blocks(long covered) => (int)((covered + BlockLength - 1) / BlockLength);
}
