using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// Sorts any number of records by owner in bounded memory, keeping the order of input within an owner.
/// </summary>
/// <param name="runLength">How many octets are sorted in memory before they go to a scratch file.</param>
internal sealed class RecordSorter(string? scratchFolder, int runLength = 16 << 20) : IDisposable
{
    private readonly List<(long Start, long End)> _extents = [];
    private SortBuffer? _buffer = new(runLength);
    private Stream? _runs;

    public void Add(ReadOnlySpan<byte> key, in RecordView record, int file, int line)
    {
        if (_buffer!.IsFull)
            Spill(_runs ??= ScratchFile.Create(scratchFolder));
        _buffer.Add(key, record, file, line);
    }

    /// <summary>
    /// Ends the input. Yields once for each record, the reader that stands on it. It can be called again.
    /// </summary>
    public IEnumerable<RunReader> Merge()
    {
        if (_buffer is not null)
            Spill(_runs ??= new MemoryStream());
        _buffer = null;

        var waiting = new PriorityQueue<RunReader, RunReader>();
        foreach (var reader in _extents.Select(run => new RunReader(_runs!, run.Start, run.End)))
        {
            if (reader.MoveNext())
                waiting.Enqueue(reader, reader);
        }

        while (waiting.TryDequeue(out var reader, out _))
        {
            yield return reader;
            while (reader.MoveNext())
                yield return reader = waiting.EnqueueDequeue(reader, reader);
        }
    }

    public void Dispose() => _runs?.Dispose();

    private void Spill(Stream runs)
    {
        var start = runs.Position;
        var buffered = runs is MemoryStream ? runs : new BufferedStream(runs, 64 << 10);
        _buffer!.Drain(buffered);
        buffered.Flush();
        _extents.Add((start, runs.Position));
    }
}
