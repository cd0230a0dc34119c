using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// Records that go through the sort as one. They follow each other closely in one file, under one owner and TTL.
/// </summary>
/// <remarks>Packed as a <see cref="Head"/> and the key, then each record's <see cref="Fields"/> and data.</remarks>
internal readonly ref struct RecordGroup
{
    public const int HeadLength = 15;
    public const int FieldsLength = 5;

    private readonly ref readonly Head _head;

    /// <param name="start">Begins with the group, and may go on beyond it.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RecordGroup(ReadOnlySpan<byte> start)
    {
        _head = ref MemoryMarshal.AsRef<Head>(start);
        Packed = start[.._head.Length];
    }

    public ReadOnlySpan<byte> Packed { get; }

    public ReadOnlySpan<byte> Key
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Packed.Slice(HeadLength, _head.KeyLength);
    }

    public uint Ttl => _head.Ttl;

    public int File => _head.File;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(Packed[(HeadLength + _head.KeyLength)..], _head.Line);

    /// <param name="Length">Of the whole group.</param>
    /// <param name="Line">Of its first record.</param>
    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    public record struct Head(int Length, uint Ttl, int Line, ushort File, byte KeyLength);

    /// <param name="Lines">How far the record lies below the one before it in the group.</param>
    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    public readonly record struct Fields(RecordType Type, ushort DataLength, byte Lines);

    public readonly ref struct Member(RecordType type, ReadOnlySpan<byte> data, int line)
    {
        public RecordType Type { get; } = type;

        public ReadOnlySpan<byte> Data { get; } = data;

        public int Line { get; } = line;
    }

    public ref struct Enumerator(ReadOnlySpan<byte> records, int line)
    {
        private ReadOnlySpan<byte> _rest = records;

        public Member Current { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext()
        {
            if (_rest.IsEmpty)
                return false;
            ref readonly var fields = ref MemoryMarshal.AsRef<Fields>(_rest);
            Current = new(fields.Type, _rest.Slice(FieldsLength, fields.DataLength), line += fields.Lines);
            _rest = _rest[(FieldsLength + fields.DataLength)..];
            return true;
        }
    }
}
