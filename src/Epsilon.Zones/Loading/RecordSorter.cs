using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// Sorts any number of records by owner in bounded memory, keeping the order of input within an owner.
/// </summary>
/// <param name="runLength">How many octets are sorted in memory before they go to a scratch file.</param>
internal sealed class RecordSorter(string? scratchFolder, int runLength = 16 << 20) : IDisposable
{
    private readonly Sideline _sideline = new();
    private SortBuffer? _buffer = new(runLength);
    private SortBuffer? _spare;
    private Runs? _runs;

    /// <summary>Whether another thread sorts and writes each full buffer while a second one fills.</summary>
    public bool IsParallel { get; init; } = Sideline.IsWorthwhile;

    public void Add(ReadOnlySpan<byte> key, in RecordView record, int file, int line)
    {
        if (_buffer!.IsFull)
            Spill(_buffer, _runs ??= new(ScratchFile.Create(scratchFolder)));
        _buffer.Add(key, record, file, line);
    }

    /// <summary>Ends the input. It can be called again.</summary>
    public RunMerge Merge()
    {
        _sideline.Wait();
        _runs ??= new(new MemoryStream());
        _buffer?.Drain(_runs);
        _buffer = _spare = null;
        return _runs.Merge();
    }

    public void Dispose()
    {
        _sideline.Dispose();
        _runs?.Dispose();
    }

    private void Spill(SortBuffer full, Runs runs)
    {
        if (!IsParallel)
        {
            full.Drain(runs);
            return;
        }

        _sideline.Start(() => full.Drain(runs));
        (_buffer, _spare) = (_spare ?? new(runLength), full);
    }
}
