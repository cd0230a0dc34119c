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
        foreach (var set in this)
        {
            if (set.Type == type)
                return set;
        }

        return default;
    }

    public RRset SignaturesOf(RecordType type)
    {
        foreach (var set in this)
        {
            if (set.Type == RecordType.RRSIG && set.Covered == type)
                return set;
        }

        return default;
    }

    public List<ResourceRecord> ToRecords(Name owner)
    {
        var records = new List<ResourceRecord>();
        foreach (var set in this)
            records.AddRange(set.ToRecords(owner));
        return records;
    }

    public Enumerator GetEnumerator() => new(this);

    public ref struct Enumerator(Node node)
    {
        private readonly Region? _region = node._region;
        private ReadOnlySpan<byte> _rest = node.Body;

        public RRset Current { get; private set; }

        public bool MoveNext()
        {
            if (_rest.IsEmpty)
                return false;
            var head = ReadUInt64LittleEndian(_rest);
            Current = new RRset((ushort)head == 0 ? _region!.From((long)(head >> 16)) : _rest);
            _rest = _rest[(RRset.HeaderLength + (ushort)head)..];
            return true;
        }
    }
}
