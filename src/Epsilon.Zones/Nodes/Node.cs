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

    /// <summary>
    /// Packed RRsets. In a snapshot, one that stood earlier is a reference instead: 16 zero bits where the length
    /// would be, and a 48-bit offset.
    /// </summary>
    internal ReadOnlySpan<byte> Body { get; }

    public bool IsIn(ChainKind kind) => (Flags & (kind == ChainKind.Nsec ? NodeFlags.Nsec : NodeFlags.Nsec3)) != 0;

    public bool Has(RecordType type) => !Find(type).IsEmpty;

    public RRset Find(RecordType type)
    {
        foreach (var set in SharedRRsets.MayRepeat(type) ? GetEnumerator() : Unshared)
        {
            if (set.Type == type)
                return set;
        }

        return default;
    }

    public RRset SignaturesOf(RecordType type)
    {
        foreach (var set in Unshared)
        {
            if (set.Type == RecordType.RRSIG && set.Covered == type)
                return set;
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

    /// <summary>A delegation's first set is its NS.</summary>
    internal void PrefetchShared()
    {
        if (!IsEmpty && ReadUInt64LittleEndian(Body) is var head && (ushort)head == 0)
            _region!.Prefetch((long)(head >> 16), lines: 2);
    }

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
                var head = ReadUInt64LittleEndian(_rest);
                var start = _rest;
                _rest = _rest[(RRset.HeaderLength + (ushort)head)..];
                if ((ushort)head == 0 && _region is null)
                    continue;
                Current = new RRset((ushort)head == 0 ? _region!.From((long)(head >> 16)) : start);
                return true;
            }

            return false;
        }
    }
}
