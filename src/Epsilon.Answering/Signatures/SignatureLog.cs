namespace Epsilon.Answering;

/// <summary>
/// Packed signatures in the order in which they came, in a few large arrays that hold no references. One thread at a
/// time appends at the head and releases at the tail. No array is used twice, so a reader needs no lock: the garbage
/// collector keeps what it still looks at.
/// </summary>
internal sealed class SignatureLog
{
    /// <summary>Large enough for the large object heap, where nothing is copied.</summary>
    public const int SegmentLength = 1 << 18;

    /// <summary>A reader's position may lack the bits from this one up.</summary>
    public const long PositionRange = 1L << 40;

    private volatile Segment?[] _ring = new Segment?[4];
    private long _head, _tail;

    /// <summary>The position at which the next signature goes, if it fits the segment.</summary>
    public long Head => Volatile.Read(ref _head);

    /// <summary>The position of the oldest signature.</summary>
    public long Tail => Volatile.Read(ref _tail);

    /// <summary>It is empty if the segment has been released.</summary>
    public PackedSignature this[long position] =>
        SegmentAt(position) is { } segment ? segment[(int)(position & (SegmentLength - 1))] : default;

    public Segment? SegmentAt(long position)
    {
        var ring = _ring;
        var segment = Volatile.Read(ref ring[PlaceOf(position, ring)]);
        return segment is not null && ((segment.Start ^ position) & (PositionRange - SegmentLength)) == 0
            ? segment
            : null;
    }

    /// <summary>The segments that hold what is at or after a position, oldest first.</summary>
    public IEnumerable<Segment> From(long position)
    {
        for (var (start, end) = (Math.Max(position, Tail) & -SegmentLength, Head); start < end; start += SegmentLength)
        {
            if (SegmentAt(start) is { } segment)
                yield return segment;
        }
    }

    /// <summary>Room at the head, which <see cref="Commit"/> then makes part of the log.</summary>
    public Span<byte> Reserve(int size)
    {
        if (SegmentAt(_head) is not { } segment || segment.Length + size > SegmentLength)
            segment = Open((_head + SegmentLength - 1) & -SegmentLength);
        return segment.Octets.AsSpan(segment.Length, size);
    }

    /// <summary>Returns the position of what was written.</summary>
    public long Commit(int size)
    {
        var position = _head;
        SegmentAt(position)!.Length += size;
        Volatile.Write(ref _head, position + size);
        return position;
    }

    /// <summary>Moves the tail past the oldest signature.</summary>
    public void Release()
    {
        var (segment, tail) = (SegmentAt(_tail)!, _tail + this[_tail].Size);
        if (tail == segment.Start + segment.Length)
        {
            Volatile.Write(ref _ring[PlaceOf(_tail, _ring)], null);
            tail = segment.Start + SegmentLength;
            Volatile.Write(ref _head, Math.Max(_head, tail));
        }

        Volatile.Write(ref _tail, tail);
    }

    private static int PlaceOf(long position, Segment?[] ring) => (int)(position / SegmentLength) & (ring.Length - 1);

    private Segment Open(long start)
    {
        if (_ring[PlaceOf(start, _ring)] is not null)
        {
            var larger = new Segment?[2 * _ring.Length];
            foreach (var held in _ring.OfType<Segment>())
                larger[PlaceOf(held.Start, larger)] = held;
            _ring = larger;
        }

        var segment = new Segment(start);
        Volatile.Write(ref _ring[PlaceOf(start, _ring)], segment);
        Volatile.Write(ref _head, start);
        return segment;
    }

    internal sealed class Segment(long start)
    {
        public long Start => start;

        /// <summary>Its pages take no memory until they are written.</summary>
        public byte[] Octets { get; } = GC.AllocateUninitializedArray<byte>(SegmentLength);

        /// <summary>How much of it holds signatures.</summary>
        public int Length
        {
            get => Volatile.Read(ref field);
            set => Volatile.Write(ref field, value);
        }

        public PackedSignature this[int offset] => new(Octets.AsSpan(offset));
    }
}
