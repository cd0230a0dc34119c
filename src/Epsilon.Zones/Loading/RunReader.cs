using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Epsilon.Zones;

/// <summary>Reads back one sorted run, through a buffer that grows only for a group that would not fit.</summary>
internal sealed class RunReader(Stream runs, long start, long end, int bufferLength)
{
    private byte[] _buffer = new byte[Math.Min(end - start, bufferLength)];
    private long _position = start;
    private int _current;
    private int _next;
    private int _filled;

    public RecordGroup Current
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(_buffer.AsSpan(_current));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        if (_next == _filled && _position == end)
            return false;
        if (_filled - _next < RecordGroup.HeadLength)
            Refill(RecordGroup.HeadLength);
        var length = MemoryMarshal.AsRef<RecordGroup.Head>(_buffer.AsSpan(_next)).Length;
        if (_filled - _next < length)
            Refill(length);
        (_current, _next) = (_next, _next + length);
        return true;
    }

    /// <summary>By the current key, and then by the age of the run.</summary>
    public bool IsBefore(RunReader other) =>
        Current.Key.SequenceCompareTo(other.Current.Key) is var order and not 0
            ? order < 0
            : _position < other._position;

    private void Refill(int wanted)
    {
        var pending = _buffer.AsSpan(_next.._filled);
        if (wanted > _buffer.Length)
            _buffer = new byte[wanted];
        pending.CopyTo(_buffer);
        var length = (int)Math.Min(_buffer.Length - pending.Length, end - _position);
        runs.Position = _position;
        runs.ReadExactly(_buffer, pending.Length, length);
        _position += length;
        (_next, _filled) = (0, pending.Length + length);
    }
}
