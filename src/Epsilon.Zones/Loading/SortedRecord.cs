using Epsilon.Dns;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Zones;

/// <summary>A record on its way through the sort, with the place in the input that it came from.</summary>
internal readonly ref struct SortedRecord
{
    private const int FieldsLength = 16;

    private readonly ReadOnlySpan<byte> _fields;

    /// <param name="start">Begins with the record, and may go on beyond it.</param>
    public SortedRecord(ReadOnlySpan<byte> start)
    {
        Packed = start[..LengthOf(start[0], ReadUInt16LittleEndian(start[1..]))];
        Key = start.Slice(FieldsLength + 1, start[0]);
        _fields = start[1..];
    }

    public static int MaxLength => LengthOf(NameKey.MaxLength, ushort.MaxValue);

    public ReadOnlySpan<byte> Packed { get; }

    public ReadOnlySpan<byte> Key { get; }

    public RecordType Type => (RecordType)ReadUInt16LittleEndian(_fields[2..]);

    public uint Ttl => ReadUInt32LittleEndian(_fields[4..]);

    public int File => ReadInt32LittleEndian(_fields[8..]);

    public int Line => ReadInt32LittleEndian(_fields[12..]);

    public ReadOnlySpan<byte> Data => Packed[(FieldsLength + 1 + Key.Length)..];

    public static int LengthOf(int keyLength, int dataLength) => 1 + FieldsLength + keyLength + dataLength;

    /// <summary>Fills <paramref name="packed"/> with a record, whose data takes its canonical form.</summary>
    public static void Write(ReadOnlySpan<byte> key, in RecordView record, int file, int line, Span<byte> packed)
    {
        packed[0] = (byte)key.Length;
        WriteUInt16LittleEndian(packed[1..], (ushort)record.Data.Length);
        WriteUInt16LittleEndian(packed[3..], (ushort)record.Type);
        WriteUInt32LittleEndian(packed[5..], record.Ttl);
        WriteInt32LittleEndian(packed[9..], file);
        WriteInt32LittleEndian(packed[13..], line);
        key.CopyTo(packed[(FieldsLength + 1)..]);
        var data = packed[^record.Data.Length..];
        record.Data.CopyTo(data);
        Rdata.Canonicalize(record.Type, data);
    }
}
