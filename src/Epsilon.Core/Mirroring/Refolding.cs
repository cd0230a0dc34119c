using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Zones;

namespace Epsilon.Core.Mirroring;

/// <summary>
/// Moves a zone on the shelf onto a snapshot that another node has folded. The content is the same, so the node goes on
/// following changes on the old snapshot while it fetches the new one.
/// </summary>
internal sealed class Refolding(string id, JournalEntry entry, ZoneServices services, CancellationToken stopping)
{
    private long _reached = ((SnapshotCommitted)entry.Event).Version;

    private SnapshotCommitted Fold => (SnapshotCommitted)entry.Event;

    /// <summary>If it fails, the node keeps its overlay until the next fold.</summary>
    public async Task RunAsync()
    {
        var origin = services.Shelf[id]!.Origin;
        try
        {
            var zone = await Background.Run(() => Fetch(origin)).ConfigureAwait(false);
            await services.Shelf.Turns.RunAsync(id, () => Swap(zone), onlyReads: true, stopping).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            if (Held() is not null)
                services.Observer.Warn(origin, $"This node has not taken up the folded snapshot. {error.Message}");
        }
    }

    /// <summary>Null once the zone has moved on to this snapshot or a later one in some other way.</summary>
    private CommittedVersion? Held() =>
        services.Shelf[id] is { } held && held.State.HasChangesUpTo(Fold) && held.State.Entries.Contains(entry)
            ? held
            : null;

    private ZoneVersion Fetch(Dns.Name origin)
    {
        var zone = new ZoneVersion(services.Snapshots.Open(origin, Fold.Snapshot));
        return Held() is { } held ? CatchUp(zone, held.State) : zone;
    }

    private bool Swap(ZoneVersion zone)
    {
        if (Held() is not { } held)
            return false;
        services.Shelf.Put(
            held.State.On(entry), CatchUp(zone, held.State), changes: null, scrutiny: null, services.Replica, stopping);
        services.Snapshots.DiscardFilesBut(held.Origin, Fold.Snapshot);
        Folding.Retire(held.Zone!.Data.Snapshot);
        return true;
    }

    private ZoneVersion CatchUp(ZoneVersion zone, ZoneState state)
    {
        foreach (var step in state.Changes.Where(step => step.Version > _reached))
            (zone, _reached) = (zone.Apply(step.ToChangeset()), step.Version);
        return zone;
    }
}
