using System.Data.Common;
using Epsilon.Core.Replicas;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Replicas;

/// <summary>A node that meets a compaction which another has made.</summary>
public sealed class SnapshotFetchTests : ReplicaKit
{
    [Fact]
    public async Task Changes_behind_a_gap_in_the_journal_are_not_applied_to_what_came_before_it()
    {
        Journal.Load("");
        Replicate();
        Journal.Change("+ missed TXT a");
        Journal.Change("+ folded TXT b");
        var commitFold = Journal.BeginFold();
        Journal.Change("+ during TXT c");
        commitFold();
        Journal.Delete("<= 2");

        // Within the turn, no fetch can put right what the catching up has served.
        var version = await State.Lanes.InTurnAsync(Lane.Replicas, "t.", () => Replicate(), CancellationToken.None);

        Assert.Equal(Journal.DataOf("t.").Records(), version.Zone!.Data.Records());
    }

    [Fact]
    public async Task An_actor_that_arrives_while_the_node_fetches_a_compaction_waits_for_the_same_file()
    {
        Journal.Load(Bulk);
        Journal.Change("+ folded TXT a");
        var commitFold = Journal.BeginFold();
        Journal.Change("+ during TXT b");
        var records = Replicate().Zone!.Data.Records().ToList();
        commitFold();
        Services.Snapshots.DiscardFilesBut(Origin, Replicas["t."]!.State.Base!.Snapshot);
        using var chunks = new HeldChunks(new ChunkFile(Services.Folder.Chunks));
        var services = Services with { Snapshots = new SnapshotStore(Services.Folder, chunks, isShared: true) };
        new CatchUp("t.", services, CancellationToken.None).Run();
        await Until(() => chunks.Fetches == 1);

        var copy = new WorkingCopy(Origin, services, _ => { }, CancellationToken.None);
        copy.Reset(Journal.StateOf("t."));
        Thread? actor = null;
        var arrival = Background.OnOwnThread(() =>
        {
            actor = Thread.CurrentThread;
            copy.ReadData();
        });
        await Until(() => arrival.IsCompleted || actor?.ThreadState.HasFlag(ThreadState.WaitSleepJoin) == true);
        chunks.Release();

        await arrival.WaitAsync(WatchedClock.Patience);
        await Until(() => Replicas["t."]!.State.IsLevelWith(copy.State));
        Assert.Equal(1, chunks.Fetches);
        Assert.Equal(copy.State.Base!.Snapshot.Checksum, copy.Data!.Snapshot.Checksum);
        Assert.Equal(records, copy.Data.Records());
        Assert.Equal(records, Replicas.Catalog[Origin]!.Data.Records());
    }

    /// <summary>Holds whoever fetches a snapshot at its second chunk, when the file is half written.</summary>
    private sealed class HeldChunks(ChunkFile chunks) : ISql, IDisposable
    {
        private readonly TaskCompletionSource _released = new();
        private int _fetches;

        public int Fetches => Volatile.Read(ref _fetches);

        public void Release() => _released.SetResult();

        public void Run(string sql, params ReadOnlySpan<object> values) => chunks.Run(sql, values);

        public List<T> Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values)
        {
            if (values is [_, _, 1])
            {
                Interlocked.Increment(ref _fetches);
                _released.Task.Wait(WatchedClock.Patience);
            }

            return chunks.Query(sql, row, values);
        }

        public void Dispose() => chunks.Dispose();
    }
}
