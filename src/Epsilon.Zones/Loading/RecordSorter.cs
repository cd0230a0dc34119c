using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// Sorts any number of records by owner in bounded memory, keeping the order of input within an owner.
/// </summary>
/// <param name="runLength">How many octets are sorted in memory before they go to a scratch file.</param>
internal sealed class RecordSorter(string? scratchFolder, int runLength = 16 << 20) : IDisposable
{
    private SortBuffer? _buffer = new(runLength);
    private Task<SortBuffer>? _spilling;
    private Runs? _runs;

    /// <summary>Whether another thread sorts and writes each full buffer while a second one fills.</summary>
    public bool IsParallel { get; init; } = Environment.ProcessorCount > 1;

    public void Add(ReadOnlySpan<byte> key, in RecordView record, int file, int line)
    {
        if (_buffer!.IsFull)
            _buffer = Spill(_buffer, _runs ??= new(ScratchFile.Create(scratchFolder)));
        _buffer.Add(key, record, file, line);
    }

    /// <summary>Ends the input. It can be called again.</summary>
    public RunMerge Merge()
    {
        AwaitSpill();
        _runs ??= new(new MemoryStream());
        _buffer?.Drain(_runs);
        _buffer = null;
        return _runs.Merge();
    }

    public void Dispose()
    {
        // Whatever went wrong with the last spill no longer matters, but it must be done with the file.
        ((Task?)_spilling)?.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        _runs?.Dispose();
    }

    /// <summary>Returns an empty buffer.</summary>
    private SortBuffer Spill(SortBuffer full, Runs runs)
    {
        SortBuffer Drain()
        {
            full.Drain(runs);
            return full;
        }

        if (!IsParallel)
            return Drain();

        // A thread of its own, since the pool must stay free for the cluster's heartbeats.
        var empty = AwaitSpill() ?? new(runLength);
        _spilling = Task.Factory.StartNew(Drain, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return empty;
    }

    private SortBuffer? AwaitSpill()
    {
        (var spilling, _spilling) = (_spilling, null);
        return spilling?.GetAwaiter().GetResult();
    }
}
