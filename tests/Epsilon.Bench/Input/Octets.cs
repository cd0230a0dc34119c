using System.Buffers.Text;

namespace Epsilon.Bench;

/// <summary>A buffer that is filled again and again without allocating.</summary>
internal sealed class Octets(int capacity)
{
    private readonly byte[] _buffer = new byte[capacity];

    public int Length { get; set; }

    public ReadOnlySpan<byte> Written => _buffer.AsSpan(0, Length);

    /// <summary>Appends room for the caller to fill.</summary>
    public Span<byte> Take(int count)
    {
        Length += count;
        return _buffer.AsSpan(Length - count, count);
    }

    public Octets Add(ReadOnlySpan<byte> octets)
    {
        octets.CopyTo(Take(octets.Length));
        return this;
    }

    /// <summary>Appends a number in decimal.</summary>
    public Octets Add(long number)
    {
        Utf8Formatter.TryFormat(number, _buffer.AsSpan(Length), out var written);
        Length += written;
        return this;
    }

    public Octets Clear()
    {
        Length = 0;
        return this;
    }

    /// <summary>Moves the content to a stream, if it fills half of the buffer.</summary>
    public void SpillTo(Stream stream)
    {
        if (Length < _buffer.Length / 2)
            return;
        stream.Write(Written);
        Length = 0;
    }
}
