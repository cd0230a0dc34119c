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
    private const int Margin = 8;

    private readonly long _start = layout.ChainStart(kind);
    private readonly long _count = layout.Links(kind);

    /// <summary>
    /// Hashes are spread evenly, so three guesses at a place replace the dozen or more cache misses of a binary search.
    /// </summary>
    public bool CanGuess => kind == ChainKind.Nsec3 && _count >= 4 * Margin;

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

    public long FirstGuess(ulong prefix) => Prefetched(PlaceOf(prefix));

    public long NextGuess(ulong prefix, long guess) => Prefetched(guess + PlaceOf(prefix) - PlaceOf(PrefixAt(guess)));

    /// <summary>As <see cref="FindBefore"/> nearly always gives it, from a good guess.</summary>
    public long LikelyNode(ulong prefix, long guess)
    {
        var (at, first, last) = (guess, guess - Margin, guess + Margin);
        while (at < last && PrefixAt(at) <= prefix)
            at++;
        while (at > first && PrefixAt(at) > prefix)
            at--;
        return ReadInt64LittleEndian(Entry(at)[8..]);
    }

    public void Add(long ordinal, ReadOnlySpan<byte> key, long offset)
    {
        WriteUInt64LittleEndian(Entry(ordinal), SortBuffer.PrefixOf(key));
        WriteInt64LittleEndian(Entry(ordinal)[8..], offset);
    }

    /// <summary>Where a hash in base 32 would stand if the chain were spread quite evenly.</summary>
    private long PlaceOf(ulong prefix)
    {
        var share = 0L;
        for (var i = 0; i < 6; i++, prefix <<= 8)
        {
            var digit = (int)(prefix >> 56);
            share = (share << 5) | (uint)((digit - (digit >= 'a' ? 'a' - 10 : '0' + 1)) & 31);
        }

        return (share * _count) >> 30;
    }

    private long Prefetched(long place)
    {
        place = Math.Clamp(place, Margin, _count - Margin - 1);
        region.Prefetch(_start + (place * EntryLength));
        return place;
    }

    /// <summary>A range that has the last entry before a hash.</summary>
    private (long Low, long High) Around(ulong prefix)
    {
        var guess = NextGuess(prefix, NextGuess(prefix, FirstGuess(prefix)));
        return (
            PrefixAt(guess - Margin) < prefix ? guess - Margin : 0,
            PrefixAt(guess + Margin) > prefix ? guess + Margin : _count);
    }

    private ulong PrefixAt(long index) => ReadUInt64LittleEndian(Entry(index));

    private Span<byte> Entry(long index) => region.From(_start + (index * EntryLength));
}
