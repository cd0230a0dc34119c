using Epsilon.Core.Storage.PostgreSql;
using Epsilon.Dns;

namespace Epsilon.Core.Storage;

/// <summary>
/// The databases of one core node: SQLite files in its data folder, or the PostgreSQL that it shares.
/// </summary>
internal sealed class NodeStorage : IDisposable
{
    private readonly ChunkFile? _chunks;
    private readonly JournalFile? _file;

    /// <param name="shared">Null for SQLite.</param>
    public NodeStorage(DataFolder folder, Postgres? shared, Action<string> warn, TimeProvider time)
    {
        var bulk = shared ?? (ISql)(_chunks = new ChunkFile(folder.Chunks, warn));
        Journal = shared is null ? _file = new JournalFile(folder.Journal) : new PostgresJournal(shared);
        (Snapshots, Uploads) =
            (new SnapshotStore(folder, bulk, isShared: shared is not null), new UploadStore(bulk, time));

        var withChunks = shared is null ? Snapshots.Zones : [];
        Committed = _file is null ? [] : CommittedZones.In(_file, withChunks);
        Zones = [.. withChunks.Union(Committed)];
    }

    public IJournalDatabase Journal { get; }

    public SnapshotStore Snapshots { get; }

    public UploadStore Uploads { get; }

    /// <summary>The zones that had a version in the data folder's own database when the node started.</summary>
    public IReadOnlySet<Name> Committed { get; }

    /// <summary>Those, and the zones that had only chunks there.</summary>
    public IReadOnlyList<Name> Zones { get; }

    public void Dispose()
    {
        _chunks?.Dispose();
        _file?.Dispose();
    }
}
