namespace Epsilon.Zones;

/// <summary>Sorted runs of groups, one after another in a stream that this owns.</summary>
internal sealed class Runs(Stream stream) : IDisposable
{
    /// <summary>What the readers of a merge share, as long as each gets <see cref="LeastBuffer"/>.</summary>
    private const int AllBuffers = 32 << 20;

    private const int LeastBuffer = 16 << 10;
    private const int MostBuffer = 128 << 10;

    private readonly List<long> _starts = [];
    private readonly KeyBuffer _lastKey = new();
    private readonly Stream _output = stream is MemoryStream ? stream : new BufferedStream(stream, MostBuffer);
    private long _length;

    public int Count => _starts.Count;

    /// <summary>Announces groups in order. They continue the last run if they can, so sorted input makes one.</summary>
    public void Begin(ReadOnlySpan<byte> firstKey, ReadOnlySpan<byte> lastKey)
    {
        if (_starts.Count == 0 || firstKey.SequenceCompareTo(_lastKey.Key) < 0)
            _starts.Add(_length);
        _lastKey.Set(lastKey);
    }

    public void Write(ReadOnlySpan<byte> groups)
    {
        _output.Write(groups);
        _length += groups.Length;
    }

    /// <summary>Ends the writing. It can be called again.</summary>
    public RunMerge Merge()
    {
        _output.Flush();
        var buffer = Math.Clamp(AllBuffers / Math.Max(Count, 1), LeastBuffer, MostBuffer);
        var ends = _starts.Skip(1).Append(_length);
        return new(_starts.Zip(ends, (start, end) => new RunReader(stream, start, end, buffer)));
    }

    public void Dispose() => stream.Dispose();
}
