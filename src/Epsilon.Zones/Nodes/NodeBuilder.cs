using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>
/// Packs the records of one name, given in canonical form and any order, into a node. It can be reused.
/// </summary>
public sealed class NodeBuilder
{
    /// <summary>The most that all the records of one name may take in messages.</summary>
    public const int MaxWireLength = 4 << 20;

    private const int RecordOverhead = 12;

    private readonly List<Entry> _entries = [];
    private readonly Comparison<Entry> _canonicalOrder;
    private byte[] _data = [];
    private byte[] _body = [];
    private int _dataLength;
    private int _bodyLength;

    public NodeBuilder() => _canonicalOrder = Compare;

    /// <summary>A type whose records, in the node last built, had several TTLs. The one added first holds.</summary>
    public RecordType? MixedTtls { get; private set; }

    /// <summary>A type that was left out of the node last built, or cut short, for being over a limit.</summary>
    public RecordType? Oversized { get; private set; }

    public void Clear()
    {
        _entries.Clear();
        _dataLength = 0;
        MixedTtls = Oversized = null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RecordType type, uint ttl, ReadOnlySpan<byte> data)
    {
        if (_dataLength + (_entries.Count * RecordOverhead) > MaxWireLength)
        {
            Oversized = type;
            return;
        }

        var set = ((uint)type << 16) | (type == RecordType.RRSIG ? ReadUInt16BigEndian(data) : 0u);
        _entries.Add(new Entry(set, ttl, _entries.Count, _dataLength, data.Length));
        data.CopyTo(Room(ref _data, _dataLength, data.Length));
        _dataLength += data.Length;
    }

    public void Add(RRset set)
    {
        foreach (var data in set)
            Add(set.Type, set.Ttl, data);
    }

    public void Add(Node node)
    {
        foreach (var set in node)
            Add(set);
    }

    /// <summary>The node is good until the next one is built. Repeated records count once (RFC 2181 5).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Node Build(ReadOnlySpan<byte> key)
    {
        var entries = CollectionsMarshal.AsSpan(_entries);
        if (!IsInOrder(entries))
            entries.Sort(_canonicalOrder);
        _bodyLength = 0;
        var flags = NodeFlags.None;
        while (!entries.IsEmpty)
        {
            var count = 1;
            while (count < entries.Length && entries[count].Set == entries[0].Set)
                count++;
            if (TryPack(entries[..count]))
                flags |= FlagOf(entries[0].Type);
            else
                Oversized = entries[0].Type;
            entries = entries[count..];
        }

        return new Node(key, flags, _body.AsSpan(0, _bodyLength));
    }

    /// <summary>The records with the TTLs that they were added with.</summary>
    internal IEnumerable<ResourceRecord> AsAdded(Name owner) => _entries.OrderBy(entry => entry.Order)
        .Select(entry => new ResourceRecord(owner, entry.Type, entry.Ttl, DataOf(entry).ToArray()));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<byte> Room(ref byte[] buffer, int used, int wanted)
    {
        if (used + wanted > buffer.Length)
            Array.Resize(ref buffer, Math.Max(2 * (used + wanted), 256));
        return buffer.AsSpan(used, wanted);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsInOrder(ReadOnlySpan<Entry> entries)
    {
        for (var i = 1; i < entries.Length; i++)
        {
            if (Compare(entries[i - 1], entries[i]) > 0)
                return false;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryPack(ReadOnlySpan<Entry> set)
    {
        var mostData = Math.Min(_dataLength, ushort.MaxValue);
        var packed = Room(ref _body, _bodyLength, RRset.HeaderLength + (2 * set.Length) + mostData);
        var (length, wireLength, earliest) = (RRset.HeaderLength, 0, set[0]);
        for (var i = 0; i < set.Length; i++)
        {
            if (set[i].Ttl != earliest.Ttl)
                MixedTtls = earliest.Type;
            if (set[i].Order < earliest.Order)
                earliest = set[i];
            var data = DataOf(set[i]);
            if (i > 0 && data.SequenceEqual(DataOf(set[i - 1])))
                continue;
            if ((wireLength += RecordOverhead + data.Length) > RRset.MaxWireLength)
                return false;
            WriteUInt16BigEndian(packed[length..], (ushort)data.Length);
            data.CopyTo(packed[(length + 2)..]);
            length += 2 + data.Length;
        }

        WriteUInt16LittleEndian(packed, (ushort)(length - RRset.HeaderLength));
        WriteUInt16LittleEndian(packed[2..], (ushort)earliest.Type);
        WriteUInt32LittleEndian(packed[4..], earliest.Ttl);
        _bodyLength += length;
        return true;
    }

    private static NodeFlags FlagOf(RecordType type) => type switch
    {
        RecordType.NS => NodeFlags.Data | NodeFlags.Ns,
        RecordType.DNAME => NodeFlags.Data | NodeFlags.Dname,
        RecordType.CNAME => NodeFlags.Data | NodeFlags.Cname,
        RecordType.NSEC => NodeFlags.Nsec,
        RecordType.NSEC3 => NodeFlags.Nsec3,
        RecordType.RRSIG => NodeFlags.None,
        _ => NodeFlags.Data,
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<byte> DataOf(in Entry entry) => _data.AsSpan(entry.Start, entry.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Compare(Entry left, Entry right) =>
        left.Set != right.Set ? left.Set.CompareTo(right.Set) : DataOf(left).SequenceCompareTo(DataOf(right));

    /// <param name="Set">The type, and below it the type that a signature covers.</param>
    private readonly record struct Entry(uint Set, uint Ttl, int Order, int Start, int Length)
    {
        public RecordType Type => (RecordType)(Set >> 16);
    }
}
