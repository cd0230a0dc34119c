using System.Runtime.CompilerServices;
using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>The types that steer a lookup, marked on the node so that finding them takes no search.</summary>
[Flags]
internal enum NodeFlags : byte
{
    None = 0,
    Ns = 1,
    Dname = 2,
    Cname = 4,
    Nsec = 8,
    Nsec3 = 16,

    /// <summary>Any type but NSEC, NSEC3 and RRSIG.</summary>
    Data = 32,
}

/// <summary>
/// A name of a zone with its RRsets in order of type, read in place. An empty non-terminal is a node without any.
/// </summary>
public readonly ref struct Node
{
    private readonly Region? _region;

    /// <param name="region">What the body's references point into, if it has any.</param>
    internal Node(ReadOnlySpan<byte> key, NodeFlags flags, ReadOnlySpan<byte> body, Region? region = null)
    {
        Key = key;
        Flags = flags;
        Body = body;
        _region = region;
    }

    /// <summary>The <see cref="NameKey"/> of the name, below the zone's origin.</summary>
    public ReadOnlySpan<byte> Key { get; }

    public bool IsApex => Key.IsEmpty;

    public bool IsEmpty => Body.IsEmpty;

    public bool IsDelegation => (Flags & NodeFlags.Ns) != 0 && !IsApex;

    public bool HasDname => (Flags & NodeFlags.Dname) != 0;

    public bool HasCname => (Flags & NodeFlags.Cname) != 0;

    /// <summary>Whether it holds more than what a signer adds: NSEC, NSEC3 and RRSIG.</summary>
    public bool HasData => (Flags & NodeFlags.Data) != 0;

    /// <summary>Whether the zone has no authority over the names below this one (RFC 6672 2.4, RFC 5936 3.5).</summary>
    public bool Occludes => IsDelegation || HasDname;

    /// <summary>
    /// The RRsets that stand in the node itself, which all DS, NSEC, NSEC3 and RRSIG sets do. Each of the others would
    /// cost a cache miss.
    /// </summary>
    public Enumerator Unshared => new(Body, region: null);

    internal Region? Region => _region;

    internal NodeFlags Flags { get; }

    /// <summary>Whether it is a delegation with no other RRset. To tell takes no look at a shared set.</summary>
    internal bool IsBareDelegation => IsDelegation && After(Body).IsEmpty;

    /// <summary>
    /// Packed RRsets. In a snapshot, one that stood earlier is a reference instead: 16 zero bits where the length
    /// would be, and a 48-bit offset.
    /// </summary>
    internal ReadOnlySpan<byte> Body { get; }

    /// <summary>The offset of the first set if that is a reference, as a delegation's NS mostly is, or 0.</summary>
    internal long FirstShared => !IsEmpty && IsReference(Body) ? TargetOf(Body) : 0;

    public bool IsIn(ChainKind kind) => (Flags & (kind == ChainKind.Nsec ? NodeFlags.Nsec : NodeFlags.Nsec3)) != 0;

    public bool Has(RecordType type) => !Find(type).IsEmpty;

    public RRset Find(RecordType type)
    {
        var region = SharedRRsets.MayRepeat(type) ? _region : null;
        for (var rest = Body; !rest.IsEmpty; rest = After(rest))
        {
            if (Resolve(rest, region) is [_, ..] set && RRset.TypeOf(set) == type)
                return new RRset(set);
        }

        return default;
    }

    public RRset SignaturesOf(RecordType type)
    {
        for (var rest = Body; !rest.IsEmpty; rest = After(rest))
        {
            if (!IsReference(rest) && RRset.TypeOf(rest) == RecordType.RRSIG && RRset.CoveredBy(rest) == type)
                return new RRset(rest);
        }

        return default;
    }

    /// <summary>Whether both have the same name and RRsets.</summary>
    public bool IsSameAs(Node other)
    {
        var theirs = other.GetEnumerator();
        foreach (var set in this)
        {
            if (!theirs.MoveNext() || !set.IsSameAs(theirs.Current))
                return false;
        }

        return !theirs.MoveNext() && Key.SequenceEqual(other.Key);
    }

    public List<ResourceRecord> ToRecords(Name owner)
    {
        var records = new List<ResourceRecord>();
        foreach (var set in this)
            records.AddRange(set.ToRecords(owner));
        return records;
    }

    public Enumerator GetEnumerator() => new(Body, _region);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsReference(ReadOnlySpan<byte> sets) => ReadUInt16LittleEndian(sets) == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long TargetOf(ReadOnlySpan<byte> sets) => (long)(ReadUInt64LittleEndian(sets) >> 16);

    /// <summary>All but the first of some packed sets.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<byte> After(ReadOnlySpan<byte> sets) =>
        sets[(RRset.HeaderLength + ReadUInt16LittleEndian(sets))..];

    /// <summary>Where the first of some packed sets begins. Without a region, a reference gives nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<byte> Resolve(ReadOnlySpan<byte> sets, Region? region) =>
        !IsReference(sets) ? sets : region is null ? default : region.From(TargetOf(sets));

    public ref struct Enumerator
    {
        private readonly Region? _region;
        private ReadOnlySpan<byte> _rest;

        /// <param name="region">Null to pass over references.</param>
        internal Enumerator(ReadOnlySpan<byte> body, Region? region)
        {
            _rest = body;
            _region = region;
        }

        public RRset Current { get; private set; }

        public readonly Enumerator GetEnumerator() => this;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext()
        {
            while (!_rest.IsEmpty)
            {
                var set = Resolve(_rest, _region);
                _rest = After(_rest);
                if (set.IsEmpty)
                    continue;
                Current = new RRset(set);
                return true;
            }

            return false;
        }
    }
}
