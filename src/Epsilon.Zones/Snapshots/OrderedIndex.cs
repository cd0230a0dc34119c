using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>Finds a name's place in canonical order: a binary search over every sixteenth node, then a walk.</summary>
internal readonly struct OrderedIndex(Region region, SnapshotLayout layout)
{
    /// <summary>The offset of the last node before <paramref name="key"/>, or zero.</summary>
    public long FindBefore(ReadOnlySpan<byte> key)
    {
        var (low, high) = (0L, layout.OrderedEntries);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            if (IsBefore(this[middle], key))
                low = middle;
            else
                high = middle;
        }

        var found = 0L;
        for (var at = this[low]; at < layout.NodesEnd && IsBefore(at, key);)
        {
            found = at;
            PackedNode.Read(region, at, out at);
        }

        return found;
    }

    /// <summary>The offset of the node that an entry lists.</summary>
    public long this[long index] => ReadInt64LittleEndian(Entry(index));

    public void Add(long ordinal, long offset)
    {
        if (ordinal % SnapshotLayout.Stride == 0)
            WriteInt64LittleEndian(Entry(ordinal / SnapshotLayout.Stride), offset);
    }

    private bool IsBefore(long offset, ReadOnlySpan<byte> key) =>
        PackedNode.KeyAt(region, offset).SequenceCompareTo(key) < 0;

    private Span<byte> Entry(long index) => region.From(layout.OrderedIndexStart + (index * sizeof(long)));
}
