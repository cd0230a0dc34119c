using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// The part of an external sort that is in memory. Most groups are ordered by the first eight octets of their keys
/// alone, and groups that come in order are not sorted at all.
/// </summary>
internal sealed class SortBuffer(int capacity)
{
    /// <summary>A group this long takes no more records, so that reading it back needs little room.</summary>
    private const int GroupLength = 4 << 10;

    /// <summary>How many groups before its turn each is fetched, since sorting has scattered them.</summary>
    private const int Lead = 16;

    private const int MaxAdded =
        RecordGroup.HeadLength + NameKey.MaxLength + RecordGroup.FieldsLength + Rdata.MaxLength;

    private readonly List<ulong> _prefixes = [];
    private readonly List<int> _starts = [];
    private readonly PrefixSort _byPrefix = new();
    private byte[] _groups = [];
    private int _length;
    private int _lastStart;
    private int _lastLine;
    private bool _isInOrder = true;

    public bool IsFull => _length + MaxAdded > capacity && _length > 0;

    /// <summary>A number that sorts as the start of the key does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong PrefixOf(ReadOnlySpan<byte> key)
    {
        if (key.Length >= sizeof(ulong))
            return BinaryPrimitives.ReadUInt64BigEndian(key);

        ulong prefix = 0;
        for (var i = 0; i < key.Length; i++)
            prefix |= (ulong)key[i] << (56 - (8 * i));
        return prefix;
    }

    /// <summary>The record's data takes its canonical form.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<byte> key, in RecordView record, int file, int line)
    {
        var length = RecordGroup.FieldsLength + record.Data.Length;
        if (_length + RecordGroup.HeadLength + key.Length + length > _groups.Length)
            Grow(_length + RecordGroup.HeadLength + key.Length + length);
        if (!FitsLastGroup(key, record.Ttl, file, line))
            StartGroup(key, record.Ttl, file, line);

        var packed = _groups.AsSpan(_length, length);
        MemoryMarshal.AsRef<RecordGroup.Fields>(packed) =
            new(record.Type, (ushort)record.Data.Length, (byte)(line - _lastLine));
        record.Data.CopyTo(packed[RecordGroup.FieldsLength..]);
        Rdata.Canonicalize(record.Type, packed[RecordGroup.FieldsLength..]);
        (_length, _lastLine) = (_length + length, line);
        MemoryMarshal.AsRef<RecordGroup.Head>(_groups.AsSpan(_lastStart)).Length = _length - _lastStart;
    }

    /// <summary>Writes the groups in order of key, and then of arrival, and empties the buffer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Drain(Runs runs)
    {
        if (_length == 0)
            return;
        if (!_isInOrder)
            Sort();

        runs.Begin(GroupAt(_starts[0]).Key, GroupAt(_starts[^1]).Key);
        if (_isInOrder)
        {
            runs.Write(_groups.AsSpan(0, _length));
        }
        else
        {
            for (var i = 0; i < _starts.Count; i++)
            {
                Prefetch(_starts[Math.Min(i + Lead, _starts.Count - 1)]);
                runs.Write(GroupAt(_starts[i]).Packed);
            }
        }

        _starts.Clear();
        _prefixes.Clear();
        (_length, _isInOrder) = (0, true);
    }

    /// <summary>It reads nothing, so it does no harm if the collector moves the array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private unsafe void Prefetch(int start)
    {
        for (var line = 0; Sse.IsSupported && line < 2; line++)
            Sse.Prefetch0((byte*)Unsafe.AsPointer(ref _groups[start]) + (line * 64));
    }

    private void Grow(int length) =>
        Array.Resize(ref _groups, Math.Max(length, (int)Math.Min(Math.Max(_groups.Length * 16L, 4096), capacity)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool FitsLastGroup(ReadOnlySpan<byte> key, uint ttl, int file, int line)
    {
        if (_length == 0 || _length - _lastStart >= GroupLength || (uint)(line - _lastLine) > byte.MaxValue)
            return false;
        var last = GroupAt(_lastStart);
        return last.Key.SequenceEqual(key) && last.Ttl == ttl && last.File == file;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StartGroup(ReadOnlySpan<byte> key, uint ttl, int file, int line)
    {
        _isInOrder = _isInOrder && (_length == 0 || GroupAt(_lastStart).Key.SequenceCompareTo(key) <= 0);
        _starts.Add(_length);
        _prefixes.Add(PrefixOf(key));
        var packed = _groups.AsSpan(_length, RecordGroup.HeadLength + key.Length);
        MemoryMarshal.AsRef<RecordGroup.Head>(packed) =
            new(packed.Length, ttl, line, checked((ushort)file), (byte)key.Length);
        key.CopyTo(packed[RecordGroup.HeadLength..]);
        (_lastStart, _lastLine, _length) = (_length, line, _length + packed.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sort()
    {
        var prefixes = CollectionsMarshal.AsSpan(_prefixes);
        var starts = CollectionsMarshal.AsSpan(_starts);
        _byPrefix.Sort(prefixes, starts);
        Comparison<int> byWholeKey = (left, right) =>
            GroupAt(left).Key.SequenceCompareTo(GroupAt(right).Key) is var order and not 0 ? order : left - right;
        for (int first = 0, end = 0; first < starts.Length; first = end)
        {
            while (end < starts.Length && prefixes[end] == prefixes[first])
                end++;
            if (end - first > 1)
                starts[first..end].Sort(byWholeKey);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RecordGroup GroupAt(int start) => new(_groups.AsSpan(start));
}
