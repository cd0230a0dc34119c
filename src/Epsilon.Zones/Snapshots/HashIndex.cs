using System.Runtime.CompilerServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>
/// Finds a node by its exact name, with linear probing. A slot is zero, or a node's offset above 16 bits of its hash,
/// which spare a visit to nearly every other node on the way.
/// </summary>
internal readonly struct HashIndex(Region region, SnapshotLayout layout)
{
    /// <summary>The offset of the node, or zero.</summary>
    public long Find(ReadOnlySpan<byte> key, ulong hash)
    {
        for (var slot = Home(hash); ; slot = After(slot))
        {
            var entry = ReadUInt64LittleEndian(Slot(slot));
            var offset = (long)(entry >> 16);
            if (entry == 0 || ((ushort)entry == (ushort)hash && PackedNode.KeyAt(region, offset).SequenceEqual(key)))
                return offset;
        }
    }

    /// <summary>The offset of the slot where a search begins.</summary>
    public long StartOf(ulong hash) => layout.HashIndexStart + (Home(hash) * sizeof(long));

    /// <summary>As <see cref="Find"/> nearly always gives it, without a visit to the node.</summary>
    public long LikelyNode(ulong hash)
    {
        var slot = Home(hash);
        ulong entry;
        while ((entry = ReadUInt64LittleEndian(Slot(slot))) != 0 && (ushort)entry != (ushort)hash)
            slot = After(slot);
        return (long)(entry >> 16);
    }

    public void Add(ulong hash, long offset)
    {
        var slot = Home(hash);
        while (ReadUInt64LittleEndian(Slot(slot)) != 0)
            slot = After(slot);
        WriteUInt64LittleEndian(Slot(slot), ((ulong)offset << 16) | (ushort)hash);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Home(ulong hash) => (long)Math.BigMul(hash, (ulong)layout.Slots, out _);

    private long After(long slot) => slot + 1 == layout.Slots ? 0 : slot + 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Slot(long slot) => region.Slice(layout.HashIndexStart + (slot * sizeof(long)), sizeof(long));
}
