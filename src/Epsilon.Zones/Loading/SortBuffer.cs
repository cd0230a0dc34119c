using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// The part of an external sort that is in memory. Records that follow each other under one owner move as a group,
/// and most groups are ordered by the first eight octets of their keys alone.
/// </summary>
internal sealed class SortBuffer(int capacity)
{
    private readonly List<ulong> _prefixes = [];
    private readonly List<(int Start, int End)> _groups = [];
    private byte[] _records = new byte[1024];
    private int _length;

    public bool IsFull => _length + SortedRecord.MaxLength > capacity && _length > 0;

    public void Add(ReadOnlySpan<byte> key, in RecordView record, int file, int line)
    {
        var end = _length + SortedRecord.LengthOf(key.Length, record.Data.Length);
        if (end > _records.Length)
            Array.Resize(ref _records, Math.Max(end, Math.Min(_records.Length * 4, capacity)));
        SortedRecord.Write(key, record, file, line, _records.AsSpan(_length..end));

        if (_groups.Count > 0 && KeyAt(_groups[^1].Start).SequenceEqual(key))
        {
            _groups[^1] = (_groups[^1].Start, end);
        }
        else
        {
            _groups.Add((_length, end));
            _prefixes.Add(PrefixOf(key));
        }

        _length = end;
    }

    /// <summary>Writes the records in order of key, and then of arrival, and empties the buffer.</summary>
    public void Drain(Stream run)
    {
        Sort();
        foreach (var (start, end) in _groups)
            run.Write(_records.AsSpan(start..end));
        _groups.Clear();
        _prefixes.Clear();
        _length = 0;
    }

    /// <summary>A number that sorts as the start of the key does.</summary>
    public static ulong PrefixOf(ReadOnlySpan<byte> key)
    {
        Span<byte> padded = stackalloc byte[sizeof(ulong)];
        key[..Math.Min(key.Length, padded.Length)].CopyTo(padded);
        return BinaryPrimitives.ReadUInt64BigEndian(padded);
    }

    private void Sort()
    {
        var prefixes = CollectionsMarshal.AsSpan(_prefixes);
        var groups = CollectionsMarshal.AsSpan(_groups);
        prefixes.Sort(groups);
        Comparison<(int Start, int End)> byWholeKey = (left, right) =>
            KeyAt(left.Start).SequenceCompareTo(KeyAt(right.Start)) is var order and not 0
                ? order
                : left.Start - right.Start;
        for (int start = 0, end = 0; start < groups.Length; start = end)
        {
            while (end < groups.Length && prefixes[end] == prefixes[start])
                end++;
            groups[start..end].Sort(byWholeKey);
        }
    }

    private ReadOnlySpan<byte> KeyAt(int start) => new SortedRecord(_records.AsSpan(start)).Key;
}
