using System.IO.Hashing;
using System.Runtime.CompilerServices;
using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>
/// The records of one type at one name, in canonical form and order (RFC 4034 6.2, 6.3), read in place.
/// Signatures form one set for each type that they cover. The default value is empty.
/// </summary>
/// <remarks>
/// Packed as the length of the records (16 bits), the type (16) and the TTL (32), all little-endian, and then each
/// record's RDLENGTH and RDATA as they stand on the wire.
/// </remarks>
public readonly ref struct RRset
{
    /// <summary>The most that an RRset may take in a message, so that it fits in one with its signatures.</summary>
    public const int MaxWireLength = 64_000;

    internal const int HeaderLength = 8;

    /// <param name="start">Begins with the packed set, and may go on beyond it.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal RRset(ReadOnlySpan<byte> start) => Packed = start[..(HeaderLength + ReadUInt16LittleEndian(start))];

    public bool IsEmpty => Packed.IsEmpty;

    public RecordType Type => TypeOf(Packed);

    public uint Ttl => ReadUInt32LittleEndian(Packed[4..]);

    /// <summary>The data of the first record.</summary>
    public ReadOnlySpan<byte> First => Packed.Slice(HeaderLength + 2, ReadUInt16BigEndian(Packed[HeaderLength..]));

    public bool HasSeveral => Packed.Length > HeaderLength + 2 + (IsEmpty ? 0 : First.Length);

    /// <summary>For a set of signatures, the type that they cover.</summary>
    public RecordType Covered => CoveredBy(Packed);

    /// <summary>Tells sets apart by type, TTL and records. It is no defence against whoever writes the zone.</summary>
    public UInt128 Fingerprint => XxHash128.HashToUInt128(Packed);

    internal ReadOnlySpan<byte> Packed { get; }

    /// <summary>Whether both have the same type, TTL and records.</summary>
    public bool IsSameAs(RRset other) => Packed.SequenceEqual(other.Packed);

    public bool Contains(ReadOnlySpan<byte> data)
    {
        foreach (var own in this)
        {
            if (own.SequenceEqual(data))
                return true;
        }

        return false;
    }

    /// <summary>The octets that <see cref="WriteTo"/> writes.</summary>
    public int WireLength(ReadOnlySpan<byte> owner)
    {
        var length = 0;
        foreach (var data in this)
            length += new RecordView(owner, Type, Ttl, data).WireLength;
        return length;
    }

    /// <summary>Writes the records uncompressed, as a signature or a digest covers them.</summary>
    public void WriteTo(ReadOnlySpan<byte> owner, Span<byte> wire)
    {
        foreach (var data in this)
            wire = wire[new RecordView(owner, Type, Ttl, data).WriteTo(wire)..];
    }

    public List<ResourceRecord> ToRecords(Name owner)
    {
        var records = new List<ResourceRecord>();
        foreach (var data in this)
            records.Add(new ResourceRecord(owner, Type, Ttl, data.ToArray()));
        return records;
    }

    /// <summary>Yields the data of each record.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(IsEmpty ? [] : Packed[HeaderLength..]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static RecordType TypeOf(ReadOnlySpan<byte> packed) => (RecordType)ReadUInt16LittleEndian(packed[2..]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static RecordType CoveredBy(ReadOnlySpan<byte> packed) =>
        (RecordType)ReadUInt16BigEndian(packed[(HeaderLength + 2)..]);

    public ref struct Enumerator(ReadOnlySpan<byte> records)
    {
        private ReadOnlySpan<byte> _rest = records;

        public ReadOnlySpan<byte> Current { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext()
        {
            if (_rest.IsEmpty)
                return false;
            Current = _rest.Slice(2, ReadUInt16BigEndian(_rest));
            _rest = _rest[(2 + Current.Length)..];
            return true;
        }
    }
}
