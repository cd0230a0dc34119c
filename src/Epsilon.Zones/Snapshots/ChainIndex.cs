using System.Runtime.CompilerServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>
/// Lists the nodes of one chain in order. Under Opt-In or opt-out they may lie millions of names apart. Each entry
/// has the start of its node's key beside the offset, so that a search seldom visits a node that it does not want.
/// </summary>
internal readonly struct ChainIndex(Region region, SnapshotLayout layout, ChainKind kind)
{
    public const int EntryLength = 16;

    /// <summary>How far from its guess a hash is looked for, before the whole chain is.</summary>
    private const int Margin = 32;

    private readonly long _start = layout.ChainStart(kind);
    private readonly long _count = layout.Links(kind);

    /// <summary>
    /// Hashes are spread evenly, so three guesses at a place replace the dozen or more cache misses of a binary search.
    /// </summary>
    public bool CanGuess => kind == ChainKind.Nsec3 && _count >= Margin;

    /// <summary>The offset of the last node before <paramref name="key"/>, or zero.</summary>
    public long FindBefore(ReadOnlySpan<byte> key, bool orAt)
    {
        var (prefix, limit, found) = (SortBuffer.PrefixOf(key), orAt ? 1 : 0, 0L);
        for (var (low, high) = CanGuess ? Around(prefix) : (0L, _count); low < high;)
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

    /// <summary>Where a hash in base 32 would stand if the chain were spread quite evenly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long FirstGuess(ulong prefix)
    {
        // All eight digits are decoded at once, since a branch on each would be mispredicted half the time. In a key
        // the numerals begin at '1', and only the letters have bit 6.
        const ulong Each = 0x0101_0101_0101_0101;
        var bits = (prefix - (Each * '1') - (((prefix >> 6) & Each) * ('a' - 10 - '1'))) & (Each * 31);
        bits = ((bits & 0xFF00_FF00_FF00_FF00) >> 3) | (bits & 0x00FF_00FF_00FF_00FF);
        bits = ((bits & 0xFFFF_0000_FFFF_0000) >> 6) | (bits & 0x0000_FFFF_0000_FFFF);
        return (long)Math.BigMul((bits >> 32 << 44) | ((bits & uint.MaxValue) << 24), (ulong)_count, out _);
    }

    public long NextGuess(ulong prefix, long guess) =>
        Math.Clamp(guess + FirstGuess(prefix) - FirstGuess(PrefixAt(guess)), 0, _count - 1);

    /// <summary>As <see cref="FindBefore"/> nearly always gives it, from a good guess.</summary>
    public long LikelyNode(ulong prefix, long guess) => ReadInt64LittleEndian(Entry(Walk(prefix, guess))[8..]);

    public long OffsetOf(long index) => _start + (index * EntryLength);

    public void Add(long ordinal, ReadOnlySpan<byte> key, long offset)
    {
        WriteUInt64LittleEndian(Entry(ordinal), SortBuffer.PrefixOf(key));
        WriteInt64LittleEndian(Entry(ordinal)[8..], offset);
    }

    /// <summary>Goes from a guess toward the last entry that does not begin after a hash, but not far.</summary>
    private long Walk(ulong prefix, long guess)
    {
        var (at, first, last) = (guess, Math.Max(guess - Margin, 0), Math.Min(guess + Margin, _count - 1));
        while (at < last && PrefixAt(at) <= prefix)
            at++;
        while (at > first && PrefixAt(at) > prefix)
            at--;
        return at;
    }

    /// <summary>A range that has the last entry before a hash. It is nearly always of one or two entries.</summary>
    private (long Low, long High) Around(ulong prefix)
    {
        var at = Walk(prefix, NextGuess(prefix, NextGuess(prefix, FirstGuess(prefix))));
        return (
            PrefixAt(at) < prefix ? at : at > 0 && PrefixAt(at - 1) < prefix ? at - 1 : 0,
            at + 1 < _count && PrefixAt(at + 1) > prefix ? at + 1 : _count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong PrefixAt(long index) => ReadUInt64LittleEndian(Entry(index));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Entry(long index) => region.Slice(OffsetOf(index), EntryLength);
}
