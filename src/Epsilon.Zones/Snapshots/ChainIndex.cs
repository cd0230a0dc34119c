using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>
/// Lists the nodes of one chain in order. Under Opt-In or opt-out they may lie millions of names apart. Each entry
/// has the start of its node's key beside the offset, so that a search seldom visits a node that it does not want.
/// </summary>
internal readonly struct ChainIndex(Region region, SnapshotLayout layout, ChainKind kind)
{
    public const int EntryLength = 16;

    private readonly long _start = layout.ChainStart(kind);
    private readonly long _count = layout.Links(kind);

    /// <summary>The offset of the last node before <paramref name="key"/>, or zero.</summary>
    public long FindBefore(ReadOnlySpan<byte> key, bool orAt)
    {
        var (prefix, limit, found) = (SortBuffer.PrefixOf(key), orAt ? 1 : 0, 0L);
        for (var (low, high) = (0L, _count); low < high;)
        {
            var middle = (low + high) / 2;
            var entry = Entry(middle);
            var (own, offset) = (ReadUInt64LittleEndian(entry), ReadInt64LittleEndian(entry[8..]));
            if (own < prefix || (own == prefix && PackedNode.KeyAt(region, offset).SequenceCompareTo(key) < limit))
                (low, found) = (middle + 1, offset);
            else
                high = middle;
        }

        return found;
    }

    public void Add(long ordinal, ReadOnlySpan<byte> key, long offset)
    {
        WriteUInt64LittleEndian(Entry(ordinal), SortBuffer.PrefixOf(key));
        WriteInt64LittleEndian(Entry(ordinal)[8..], offset);
    }

    private Span<byte> Entry(long index) => region.From(_start + (index * EntryLength));
}
