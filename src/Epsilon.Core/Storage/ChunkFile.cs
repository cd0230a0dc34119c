using Epsilon.Zones;

namespace Epsilon.Core.Storage;

/// <summary>
/// The chunks of a single process. They have a database of their own because SQLite has one writer, and a large load
/// would keep the journal waiting. The file stays out of its disk's reserve, and shrinks when chunks are deleted.
/// </summary>
internal sealed class ChunkFile : SqliteFile
{
    public const int PageLength = 32 << 10;

    /// <summary>About how long the write-ahead log gets, and how far the file shrinks in one transaction.</summary>
    private const int StepLength = 2 << 20, StepPages = StepLength / PageLength;

    /// <summary>Deleting a row writes up to a page to the log.</summary>
    private const int RowsPerDeletion = StepPages;

    /// <summary>A file that holds no more than this is rewritten too quickly to delay a start.</summary>
    private const int QuicklyRewritten = 16 << 20;

    /// <summary>Chunks up to this length share flushes. All that are under way at once take little room.</summary>
    private const int LargestGrouped = PageLength / 2;

    private const int IncrementalVacuum = 2;

    private readonly string _path;
    private readonly string _folder;
    private readonly Action<string>? _warn;
    private readonly Lock _growing = new();

    public ChunkFile(string path, Action<string>? warn = null) : base(path)
    {
        (_path, _folder, _warn) = (path, Path.GetDirectoryName(path)!, warn);
        Run($"PRAGMA wal_autocheckpoint = {StepPages}; PRAGMA journal_size_limit = {2 * StepLength}");
        Run(ChunkTable.Definition(ChunkTable.Snapshots, "BLOB"));
        Run(ChunkTable.Definition(ChunkTable.Uploads, "BLOB"));
        Shrink(isStart: true);
    }

    private long FreeOctets => Pragma("freelist_count") * PageLength;

    private long UsedOctets => (Pragma("page_count") * PageLength) - FreeOctets;

    private long LogOctets => new FileInfo($"{_path}-wal") is { Exists: true } log ? log.Length : 0;

    /// <summary>For one who knows beforehand how much is to come.</summary>
    /// <exception cref="DiskSpaceException">It will not fit.</exception>
    public void RequireRoom(long octets) =>
        DiskSpace.Require(_folder, octets - FreeOctets, isSmall: octets < ChunkTable.ChunkLength);

    /// <summary>Adds one chunk.</summary>
    /// <inheritdoc cref="DiskSpace.Require"/>
    public void Insert(int octets, bool isSmall, string sql, params ReadOnlySpan<object> values)
    {
        lock (_growing)
        {
            // The chunk goes to the log, and later, with all else that is there, to the file.
            if (!DiskSpace.HasRoom(_folder, (2L * octets) + LogOctets, isSmall))
            {
                TryCheckpoint();
                DiskSpace.Require(_folder, (FreeOctets < octets ? 2L : 1L) * octets, isSmall);
            }

            if (octets > LargestGrouped)
            {
                Run(sql, values);
                return;
            }
        }

        RunTogether([new Statement(sql, [.. values]) { MayWait = true }]);
    }

    /// <summary>Deletes rows a few at a time, which takes little room, and gives theirs back to the disk.</summary>
    public void Delete(string table, string condition, params ReadOnlySpan<object> values)
    {
        var sql = $"DELETE FROM {table} WHERE rowid IN "
            + $"(SELECT rowid FROM {table} WHERE {condition} LIMIT {RowsPerDeletion}) RETURNING 1";
        var deleted = Query(sql, _ => true, values).Count;
        if (deleted == 0)
            return;
        while (deleted == RowsPerDeletion)
            deleted = Query(sql, _ => true, values).Count;
        Shrink(isStart: false);
    }

    private long Pragma(string name) => Query($"PRAGMA {name}", row => row.GetInt64(0))[0];

    /// <summary>What stays only takes room, so a failure is a warning.</summary>
    private void Shrink(bool isStart)
    {
        try
        {
            if (isStart)
                DeleteAllUploads();
            if (Pragma("auto_vacuum") == IncrementalVacuum)
                DropFreePages();
            else if (UsedOctets is var used && (used <= QuicklyRewritten || (isStart && FreeOctets > used / 2)))
                Rewrite();
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            TryCheckpoint();
            _warn?.Invoke($"{_path} keeps room that it does not need: {error.Message} To get that back, free "
                + $"{DiskSpace.ToText(UsedOctets + (2 * StepLength))} on its disk, and start again.");
        }
    }

    /// <summary>Nobody waits for them after a start. Without a condition, SQLite writes next to nothing.</summary>
    private void DeleteAllUploads()
    {
        TryCheckpoint();
        if (Query($"SELECT 1 FROM {ChunkTable.Uploads} LIMIT 1", _ => true) is [_])
            Run($"DELETE FROM {ChunkTable.Uploads}");
    }

    private void DropFreePages()
    {
        var steps = (FreeOctets + (StepLength / 2)) / StepLength;
        if (steps == 0)
            return;

        // It yields a row for each page, and stops where the reading of those does.
        for (; steps >= 0; steps--)
        {
            Query($"PRAGMA incremental_vacuum({StepPages})", _ => true);
            Background.Yield();
        }

        TryCheckpoint();
    }

    /// <summary>A file that is new, or of release 0.1, can shrink in steps only after it was written anew.</summary>
    private void Rewrite()
    {
        if (UsedOctets > QuicklyRewritten)
            DiskSpace.Require(_folder, UsedOctets);
        Run($"PRAGMA auto_vacuum = {IncrementalVacuum}; VACUUM");
        TryCheckpoint();
    }

    /// <summary>Moves the log into the file, and empties it.</summary>
    private void TryCheckpoint()
    {
        try
        {
            Run("PRAGMA wal_checkpoint(TRUNCATE)");
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            // The file has no room to grow, and the log keeps its pages.
        }
    }
}
