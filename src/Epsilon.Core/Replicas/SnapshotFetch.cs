using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Zones;

namespace Epsilon.Core.Replicas;

/// <summary>
/// Moves a replica onto the snapshot of a compaction that another node has made. The content is the same, so the node
/// goes on following changes on the old snapshot while it fetches the new one.
/// </summary>
internal sealed class SnapshotFetch(string id, JournalEntry entry, ZoneServices services, CancellationToken stopping)
{
    private long _followed = ((SnapshotCommitted)entry.Event).Version;

    private SnapshotCommitted Compacted => (SnapshotCommitted)entry.Event;

    /// <summary>If it fails, the node keeps its overlay until the next compaction.</summary>
    public async Task RunAsync(CommittedVersion held)
    {
        try
        {
            var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            using var folding = await Background.Run(() => Begin(held, ended)).ConfigureAwait(false);
            if (!folding.HasEnded)
                await ended.Task.WaitAsync(stopping).ConfigureAwait(false);
            await services.Lanes.InTurnAsync(Lane.Replicas, id, () => Finish(folding), stopping).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            if (Held() is not null)
            {
                services.Observer.Warn(
                    held.Origin, $"This node has not taken up the compacted snapshot. {error.Message}");
            }
        }
    }

    /// <summary>Null once the zone has moved on to this snapshot or a later one in some other way.</summary>
    private CommittedVersion? Held() =>
        services.Replicas[id] is { } held && held.State.HasChangesUpTo(Compacted) && held.State.Entries.Contains(entry)
            ? held
            : null;

    private Folding Begin(CommittedVersion held, TaskCompletionSource ended)
    {
        ZoneVersion Fetch(CancellationToken _) => new(services.Snapshots.Open(held.Origin, Compacted.Snapshot));
        var folding = new Folding(held.Zone!.Data, Fetch, ended.SetResult, stopping);
        Follow(folding, held.State);
        return folding;
    }

    private bool Finish(Folding folding)
    {
        if (Held() is not { } held)
            return false;

        Follow(folding, held.State);
        services.ReplicaWriter.Publish(held.State.On(entry), folding.Finish(), changes: null, scrutiny: null, stopping);
        services.Snapshots.DiscardFilesBut(held.Origin, Compacted.Snapshot, held.State.Held?.Content.Snapshot);
        Folding.Retire(held.Zone!.Data.Snapshot);
        return true;
    }

    private void Follow(Folding folding, ZoneState state)
    {
        foreach (var step in state.Changes.Where(step => step.Version > _followed))
        {
            folding.Follow(step.ToChangeset());
            _followed = step.Version;
        }
    }
}
