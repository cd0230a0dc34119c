using System.Collections.Concurrent;
using System.Threading.Channels;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Link;

/// <summary>
/// What this node has heard of edges, until the <see cref="EdgeTable"/> has it. Any thread may use it.
/// </summary>
internal sealed class EdgeSightings
{
    /// <summary>How often an edge that is still there is noted again.</summary>
    public static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(5);

    /// <summary>After this long it no longer matters that a stored time is up to a minute too early.</summary>
    private static readonly TimeSpan EndsKept = TimeSpan.FromHours(1);

    private readonly ConcurrentDictionary<string, EdgeSighting> _unsaved = [];
    private readonly ConcurrentDictionary<string, DateTimeOffset> _ends = [];
    private readonly Channel<bool> _news =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private long _notes;

    public IEnumerable<KeyValuePair<string, EdgeSighting>> Unsaved => _unsaved;

    /// <summary>How many sightings this node has noted.</summary>
    public long Notes => Interlocked.Read(ref _notes);

    public void Note(string name, DateTimeOffset at, EdgeKind kind = EdgeKind.Linked)
    {
        _unsaved[name] = new(at, kind);
        Interlocked.Increment(ref _notes);
        _news.Writer.TryWrite(true);
    }

    /// <summary>
    /// Keeps when an edge whose stream has ended was last heard. That is not stored, as it could undo a sign-off.
    /// </summary>
    public void NoteEnd(string name, DateTimeOffset heard)
    {
        _ends[name] = heard;
        foreach (var old in _ends.Where(end => heard - end.Value > EndsKept))
            _ends.TryRemove(old);
    }

    /// <summary>The time of a sighting, or a later one at which this node still heard the edge.</summary>
    public DateTimeOffset LastHeard(string name, DateTimeOffset sighted) =>
        _ends.TryGetValue(name, out var heard) && heard > sighted ? heard : sighted;

    /// <summary>Runs until it is stopped, and goes on trying while the database is away.</summary>
    public async Task SaveAsync(EdgeTable table, Lanes lanes, TimeProvider time, CancellationToken stopping)
    {
        while (true)
        {
            if (_unsaved.IsEmpty)
                await _news.Reader.ReadAsync(stopping).ConfigureAwait(false);
            if (!await lanes.RunAsync(Lane.Network, () => TrySave(table), stopping).ConfigureAwait(false))
                await Task.Delay(RetryPause, time, stopping).ConfigureAwait(false);
        }
    }

    private bool TrySave(EdgeTable table)
    {
        try
        {
            foreach (var sighting in _unsaved)
            {
                table.Write(sighting.Key, sighting.Value);
                _unsaved.TryRemove(sighting);
            }

            return true;
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            return false;
        }
    }
}
