using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Core.Zones.Jobs;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Mirroring;

/// <summary>
/// Brings one zone on the shelf up to the end of its journal. It blocks, and runs in the zone's turn.
/// </summary>
internal static class CatchUp
{
    /// <summary>Returns the number of the last event.</summary>
    public static long Run(string id, IJournalReader journal, ZoneServices services, CancellationToken stopping)
    {
        var held = services.Shelf[id];
        var (state, data) = (held?.State ?? ZoneState.Empty, held?.Zone?.Data);
        var events = journal.After(id, state.Sequence);
        var lastWhole = events.FindLast(one => one.Event is SnapshotCommitted or ZoneRemoved).Sequence;
        foreach (var (sequence, happened) in events)
        {
            // What this node missed may have been deleted, and only a later snapshot has it.
            if (sequence > state.Sequence + 1 && sequence < lastWhole)
                data = null;
            if (happened is SnapshotCommitted { FoldedAt: > 0 } fold && data is not null && state.HasChangesUpTo(fold))
            {
                state = state.Noting(fold, sequence);
                services.Shelf.Put(state, data, changes: null, scrutiny: null, services.Replica, stopping);
                _ = new Refolding(id, fold, services, stopping).RunAsync();
                continue;
            }

            state = state.Apply(happened, sequence);
            try
            {
                var changes = (happened as ChangesCommitted)?.ToChangeset();
                data = happened is KeysCreated or StatusChanged ? data : changes is null ? null : data?.Apply(changes);
                var scrutiny = changes is null ? null : Scrutiny.Structure;
                if (data is not null)
                    services.Shelf.Put(state, data, changes, scrutiny, services.Replica, stopping);
            }
            catch (Exception error) when (error is RefusalException or InvalidChangeException && sequence < lastWhole)
            {
                // A version that this node refuses must not keep it from the one that replaces it.
                data = null;
            }
        }

        if (data is not null && state.Keys is { } keys && keys != held?.State.Keys)
            services.Signers.Prepare(keys);
        if (data is null && state.Version > 0 && state.Sequence != held?.State.Sequence)
            PutWhole(state, isFirst: held?.Zone is null, services, stopping);
        return state.Sequence;
    }

    private static void PutWhole(ZoneState state, bool isFirst, ZoneServices services, CancellationToken stopping)
    {
        var origin = state.Origin!.Value;
        services.Snapshots.DiscardFilesBut(origin, state.Base?.Snapshot);

        // After a long stop, the zone waits here until its actor has renewed what expired.
        var hasDates = isFirst && (state.Mode?.UsesKeys() == true || state.Base?.Verified == true);
        var validAt = hasDates ? services.Time.GetUtcNow() : (DateTimeOffset?)null;
        var scrutiny = isFirst ? state.ScrutinyOfStored(validAt) : Scrutiny.Structure;
        var zone = services.Shelf.Put(
            state, state.Replay(services.Snapshots), null, scrutiny, services.Replica, stopping);
        if (zone?.Keys is { } keys)
            services.Signers.Prepare(keys);
        if (zone is not null)
            services.CheckRest(zone.Data);
        if (zone is not null && isFirst)
            services.Observer.Serving(zone, isFromStorage: true);
    }
}
