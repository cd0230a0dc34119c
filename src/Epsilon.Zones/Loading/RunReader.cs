namespace Epsilon.Zones;

/// <summary>
/// Reads back one sorted run. Readers sort by their current record, and then by the age of their run.
/// </summary>
internal sealed class RunReader(Stream runs, long start, long end) : IComparable<RunReader>
{
    private readonly byte[] _buffer = new byte[Math.Min(end - start, 4 * SortedRecord.MaxLength)];
    private long _position = start;
    private int _current;
    private int _next;
    private int _filled;
    private ulong _prefix;

    public SortedRecord Current => new(_buffer.AsSpan(_current));

    public bool MoveNext()
    {
        if (_filled - _next < SortedRecord.MaxLength && _position < end)
            Refill();
        if (_next == _filled)
            return false;
        _current = _next;
        _next += Current.Packed.Length;
        _prefix = SortBuffer.PrefixOf(Current.Key);
        return true;
    }

    public int CompareTo(RunReader? other)
    {
        if (_prefix != other!._prefix)
            return _prefix < other._prefix ? -1 : 1;
        var order = Current.Key.SequenceCompareTo(other.Current.Key);
        return order != 0 ? order : _position.CompareTo(other._position);
    }

    private void Refill()
    {
        _buffer.AsSpan(_next.._filled).CopyTo(_buffer);
        (_filled, _next) = (_filled - _next, 0);
        var length = (int)Math.Min(_buffer.Length - _filled, end - _position);
        runs.Position = _position;
        runs.ReadExactly(_buffer, _filled, length);
        _position += length;
        _filled += length;
    }
}
