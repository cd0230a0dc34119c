namespace Epsilon.Answering;

/// <summary>
/// From hashes to positions in a <see cref="SignatureLog"/>, by linear probing. One thread at a time writes. A reader
/// takes no lock, and may miss an entry that is just being moved.
/// </summary>
/// <remarks>Each of its shards doubles by itself, so that growing never holds up the writer for long.</remarks>
internal sealed class SignatureIndex
{
    /// <summary>A slot has 28 bits of the hash, and 36 of the position. It is zero if it is free.</summary>
    private const int TagShift = 36;

    private const int Shards = 256, FirstLength = 8;

    private readonly ulong[][] _shards = [.. Enumerable.Repeat(new ulong[1], Shards)];
    private readonly int[] _counts = new int[Shards];

    public int Count { get; private set; }

    /// <summary>The positions that may belong to a hash.</summary>
    public Probe Find(ulong hash) => new(Volatile.Read(ref _shards[ShardOf(hash)]), TagOf(hash));

    public void Add(ulong hash, long position)
    {
        ref var shard = ref _shards[ShardOf(hash)];
        if (++_counts[ShardOf(hash)] * 4L > shard.Length * 3L)
        {
            var larger = new ulong[Math.Max(FirstLength, 2 * shard.Length)];
            foreach (var slot in shard)
            {
                if (slot != 0)
                    Insert(slot, larger);
            }

            Volatile.Write(ref shard, larger);
        }

        Insert(SlotOf(hash, position), shard);
        Count++;
    }

    public void Move(ulong hash, long from, long to) =>
        Volatile.Write(ref _shards[ShardOf(hash)][PlaceOf(hash, from)], SlotOf(hash, to));

    /// <summary>Later slots move up into the gap, so that no probe ends early and no marker is left behind.</summary>
    public void Remove(ulong hash, long position)
    {
        var (shard, gap) = (_shards[ShardOf(hash)], PlaceOf(hash, position));
        var mask = shard.Length - 1;
        for (var next = (gap + 1) & mask; shard[next] != 0; next = (next + 1) & mask)
        {
            if (((next - (int)(shard[next] >> TagShift)) & mask) < ((next - gap) & mask))
                continue;
            Volatile.Write(ref shard[gap], shard[next]);
            gap = next;
        }

        Volatile.Write(ref shard[gap], 0);
        _counts[ShardOf(hash)]--;
        Count--;
    }

    private static int ShardOf(ulong hash) => (int)(hash % Shards);

    private static int TagOf(ulong hash) => (int)((hash | (1UL << 63)) >> TagShift);

    private static ulong SlotOf(ulong hash, long position) => ((ulong)TagOf(hash) << TagShift)
        | (ulong)(position % SignatureLog.PositionRange / PackedSignature.Alignment);

    private static void Insert(ulong slot, ulong[] shard)
    {
        var place = (int)(slot >> TagShift);
        while (shard[place &= shard.Length - 1] != 0)
            place++;
        Volatile.Write(ref shard[place], slot);
    }

    private int PlaceOf(ulong hash, long position)
    {
        var (shard, slot) = (_shards[ShardOf(hash)], SlotOf(hash, position));
        var home = TagOf(hash) & (shard.Length - 1);
        return Array.IndexOf(shard, slot, home) is >= 0 and var place ? place : Array.IndexOf(shard, slot);
    }

    internal struct Probe(ulong[] shard, int tag)
    {
        private int _steps;

        public long Current { get; private set; }

        public readonly Probe GetEnumerator() => this;

        public bool MoveNext()
        {
            while (_steps < shard.Length && Volatile.Read(ref shard[(tag + _steps++) & (shard.Length - 1)]) is not 0
                and var slot)
            {
                Current = (long)(slot & ((1UL << TagShift) - 1)) * PackedSignature.Alignment;
                if ((int)(slot >> TagShift) == tag)
                    return true;
            }

            return false;
        }
    }
}
