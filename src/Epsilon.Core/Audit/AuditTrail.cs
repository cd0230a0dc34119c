using System.Diagnostics.CodeAnalysis;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Replication;
using Epsilon.Replication.Audit;
using Npgsql;

namespace Epsilon.Core.Audit;

/// <summary>
/// A core node's work on the audit trail, beside the commits: it stores the queue, answers queries and prunes.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore holds nothing until its wait handle is asked for.")]
internal sealed class AuditTrail(IJournalDatabase database, NodeState node, Action<string> warn, TimeProvider time)
{
    private static readonly TimeSpan PruningPeriod = TimeSpan.FromMinutes(1), Pause = TimeSpan.FromMilliseconds(10);

    /// <summary>Readers must leave the database's connections to the changes.</summary>
    private readonly SemaphoreSlim _readers = new(2);
    private readonly LogThrottle _warnings = new(time);

    /// <summary>How many refusals this node has stored since they were last counted.</summary>
    private long _uncounted = int.MaxValue;
    private volatile bool _hasTables, _mayHaveLost;
    private CancellationToken _stopping;

    /// <summary>A single process serves its zones even if its disk has no room for the tables.</summary>
    /// <exception cref="StorageException">A shared database lacks the tables, and they cannot be made.</exception>
    public void Start(AuditSettings? settings, CancellationToken stopping)
    {
        _stopping = stopping;
        try
        {
            Prepare();
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            var fault = $"The tables of the audit trail could not be made: {ReasonOf(error)}.";
            if (error is PostgresException { SqlState: PostgresErrorCodes.InsufficientPrivilege })
                throw new StorageException($"{fault} Give Epsilon's role CREATE on its schema for one start.", error);
            warn($"{fault} Changes fail until they can be.");
        }

        _ = node.Audit.RunAsync(StoreAsync, stopping);
        _ = KeepAsync(settings, stopping);
    }

    /// <summary>For a database that may have gone back in time.</summary>
    public void Restore()
    {
        (_hasTables, _mayHaveLost) = (false, true);
        _ = TryAsync("could not be checked for lost entries", RestoreLost);
    }

    /// <summary>For a file from the command line that was not loaded.</summary>
    public void RecordFailure(LoadZone load, ZoneReport report)
    {
        var entry = EventEntries.RequestOf(load)!.Saying($"load of {load.Path}").Saying(report.Failure);
        entry.Zone = AuditEntry.TextOf(load.Origin);
        entry.Outcome = report.Trouble < Trouble.Unavailable ? AuditOutcome.Refused : AuditOutcome.Failed;
        node.Audit.Add(entry);
    }

    /// <summary>The page has what this node has recorded so far.</summary>
    /// <exception cref="StorageException">The database failed.</exception>
    public async Task<AuditPage> ReadAsync(AuditQuery query, CancellationToken cancellation)
    {
        await node.Audit.FlushAsync(TimeSpan.FromSeconds(2)).ConfigureAwait(false);
        await _readers.WaitAsync(cancellation).ConfigureAwait(false);
        try
        {
            return await node.Lanes.RunAsync(Lane.Network, () => query.Run(database), _stopping).ConfigureAwait(false);
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            throw new StorageException($"The audit trail cannot be read: {ReasonOf(error)}.", error);
        }
        finally
        {
            _readers.Release();
        }
    }

    private static bool LacksTable(Exception error) =>
        error is PostgresException { SqlState: PostgresErrorCodes.UndefinedTable };

    private static string ReasonOf(Exception error) => LacksTable(error)
        ? "Its tables are missing"
        : ((error as PostgresException)?.MessageText ?? error.GetBaseException().Message).TrimEnd('.');

    private void Prepare()
    {
        if (!_hasTables)
            AuditTables.Prepare(database);
        _hasTables = true;
    }

    private void Insert(IEnumerable<AuditEntry> entries)
    {
        foreach (var statement in AuditTables.InsertsOf(entries))
            database.Run(statement.Sql, statement.Values);
    }

    private void RestoreLost()
    {
        Prepare();
        Insert(node.RecentEntries.ToList());
        _mayHaveLost = false;
    }

    private Task<bool> StoreAsync(IReadOnlyList<AuditEntry> batch) => TryAsync("takes no entries now", () =>
    {
        Prepare();
        Insert(batch);
        node.RecentEntries.Add(batch);
        Interlocked.Add(ref _uncounted, batch.Count(entry => entry.Kind != AuditKind.Done));
    });

    private async Task KeepAsync(AuditSettings? settings, CancellationToken stopping)
    {
        var period = settings?.Retention < PruningPeriod ? settings.Retention!.Value : PruningPeriod;
        while (true)
        {
            await Task.Delay(period, time, stopping).ConfigureAwait(false);
            if (_mayHaveLost || !_hasTables)
                await TryAsync("could not be checked for lost entries", RestoreLost).ConfigureAwait(false);
            if (settings is not null)
                await PruneAsync(settings, stopping).ConfigureAwait(false);
        }
    }

    private async Task PruneAsync(AuditSettings settings, CancellationToken stopping)
    {
        const string Failure = "could not be pruned";
        var (pruning, counts) =
            (new AuditPruning(database, settings), Volatile.Read(ref _uncounted) > settings.MostRefusals / 100);
        if (counts)
            Volatile.Write(ref _uncounted, 0);

        foreach (var kind in Enum.GetValues<AuditKind>())
        {
            var (cutoff, hasMore) = (default(long?), true);
            await TryAsync(Failure, () => cutoff = pruning.CutoffOf(kind, time.GetUtcNow(), counts))
                .ConfigureAwait(false);
            while (cutoff is { } before && hasMore
                && await TryAsync(Failure, () => hasMore = pruning.DeleteSome(kind, before)).ConfigureAwait(false))
            {
                await Task.Delay(Pause, time, stopping).ConfigureAwait(false);
            }
        }
    }

    /// <summary>No failure may end a loop, since the trail would then stop without a word.</summary>
    private async Task<bool> TryAsync(string failure, Action work)
    {
        try
        {
            bool Run()
            {
                work();
                return true;
            }

            return await node.Lanes.RunAsync(Lane.Network, Run, _stopping).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            _hasTables &= !LacksTable(error);
            if (!_stopping.IsCancellationRequested)
                _warnings.Write($"The audit trail {failure}, and this is tried again: {ReasonOf(error)}.", warn);
            return false;
        }
    }
}
