using System.Buffers;

namespace Epsilon.Edge.Transports.Tcp;

/// <summary>A queue of octets that holds memory only while it holds octets, so an idle connection has none.</summary>
internal sealed class PooledBytes
{
    private const int SmallestBuffer = 4096;

    private byte[] _buffer = [];
    private int _start, _end;

    public int Length => _end - _start;

    public ReadOnlyMemory<byte> Content => _buffer.AsMemory(_start.._end);

    /// <summary>Room for at least so many more octets, to be followed by <see cref="Advance"/>.</summary>
    public Memory<byte> Reserve(int count)
    {
        if (_buffer.Length - _end < count)
        {
            var (old, length) = (_buffer, Length);
            if (old.Length - length < count)
                _buffer = ArrayPool<byte>.Shared.Rent(Math.Max(length + count, SmallestBuffer));
            old.AsSpan(_start, length).CopyTo(_buffer);
            (_start, _end) = (0, length);
            if (old != _buffer)
                ArrayPool<byte>.Shared.Return(old);
        }

        return _buffer.AsMemory(_end);
    }

    public void Advance(int count) => _end += count;

    public void Consume(int count)
    {
        _start += count;
        if (Length == 0)
            Clear();
    }

    public void Clear()
    {
        ArrayPool<byte>.Shared.Return(_buffer);
        (_buffer, _start, _end) = ([], 0, 0);
    }
}
