using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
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
            var zone = await Background.Run(() => Follow(Fetch(held.Origin))).ConfigureAwait(false);

            // What has come since then is applied outside the zone's turn too, by a thread that can keep up.
            zone = await Background.OnOwnThread(() => Follow(zone), stopping).ConfigureAwait(false);
            await services.Lanes.InTurnAsync(Lane.Replicas, id, () => Finish(zone), stopping).ConfigureAwait(false);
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

    private ZoneVersion Fetch(Name origin) => new(services.Snapshots.Open(origin, Compacted.Snapshot));

    private bool Finish(ZoneVersion zone)
    {
        if (Held() is not { } held)
            return false;

        services.ReplicaWriter.Publish(held.State.On(entry), Follow(zone), changes: null, scrutiny: null, stopping);
        services.Snapshots.DiscardFilesBut(held.Origin, Compacted.Snapshot, held.State.Held?.Content.Snapshot);
        Folding.Retire(held.Zone!.Data.Snapshot);
        return true;
    }

    /// <summary>Applies the changes that the node has followed on the old snapshot since this last did.</summary>
    private ZoneVersion Follow(ZoneVersion zone)
    {
        foreach (var step in (Held()?.State.Changes ?? []).Where(step => step.Version > _followed))
        {
            stopping.ThrowIfCancellationRequested();
            (zone, _followed) = (zone.Apply(step.ToChangeset()), step.Version);
        }

        return zone;
    }
}
