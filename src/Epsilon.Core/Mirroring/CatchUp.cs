using Akka.Actor;
using Epsilon.Core.Recovery;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Core.Zones.Jobs;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using Epsilon.Zones;

namespace Epsilon.Core.Mirroring;

/// <summary>
/// Brings one zone on the shelf up to the end of its journal. It blocks, and runs in the zone's turn.
/// </summary>
internal sealed class CatchUp(string id, ZoneServices services, CancellationToken stopping)
{
    private Shelf Shelf => services.Shelf;

    /// <summary>Returns the last event.</summary>
    public EventId Run()
    {
        var head = Shelf[id] is { } held && services.Journal!.After(id, held.State) is { } entries
            && TryFollow(held, entries) is { } reached
            ? reached
            : ReadWhole();
        Shelf.Unrecovered.TryRemove(id, out _);
        return head;
    }

    /// <summary>Null if an event does not lead on from the one before.</summary>
    private EventId? TryFollow(CommittedVersion held, List<JournalEntry> entries)
    {
        var (state, data) = (held.State, held.Zone?.Data);
        var lastWhole = entries.FindLast(entry => entry.Event is SnapshotCommitted or ZoneRemoved)?.Sequence;
        foreach (var entry in entries)
        {
            if (!state.IsFollowedBy(entry))
                return null;
            if (entry.Event is SnapshotCommitted { FoldedAt: > 0 } fold && data is not null
                && state.HasChangesUpTo(fold))
            {
                state = state.Noting(entry);
                Shelf.Put(state, data, changes: null, scrutiny: null, services.Replica, stopping);
                _ = new Refolding(id, entry, services, stopping).RunAsync();
                continue;
            }

            state = state.Apply(entry);
            try
            {
                var changes = (entry.Event as ChangesCommitted)?.ToChangeset();
                data = entry.Event is KeysCreated or StatusChanged ? data
                    : changes is null ? null
                    : data?.Apply(changes);
                var scrutiny = changes is null ? null : Scrutiny.Structure;
                if (data is not null)
                    Shelf.Put(state, data, changes, scrutiny, services.Replica, stopping);
            }
            catch (Exception error)
                when (error is RefusalException or InvalidChangeException && entry.Sequence < lastWhole)
            {
                // A version that this node refuses must not keep it from the one that replaces it.
                data = null;
            }
        }

        if (data is not null && state.Keys is { } keys && keys != held.State.Keys)
            services.Signers.Prepare(keys);
        if (data is null && state.Head != held.State.Head)
            PutWhole(state);
        return state.Head;
    }

    private EventId ReadWhole()
    {
        var held = Shelf[id];
        if (held is not null)
            Rewriting.Run(id, held.State, held.Zone?.Data, services, stopping);

        var state = services.Journal!.Read(id);
        var origin = state.Origin ?? held?.Origin ?? ZoneId.OriginOf(id);
        if (state.Loss?.Damage is { } damage)
            throw Unrecovered(origin, $"{damage} Load or restore the zone.");
        if (Shelf.LastServed(id) is { } served && served.IsLackedBy(state))
            MeetLoss(state, served, origin, isHeld: held is not null);
        else if (state is { Loss: not null, HasOwnSerials: true })
            throw Unrecovered(origin, "Its journal has a gap, which the zone's actor has yet to close.");

        if (state.Version > 0 && held?.State.IsLevelWith(state) != true)
            PutWhole(state with { Loss = null });
        return state.Head;
    }

    /// <summary>
    /// A node with nothing else to serve takes an earlier version, unless Epsilon can give it a new serial.
    /// </summary>
    private void MeetLoss(ZoneState state, ServedVersion served, Name? origin, bool isHeld)
    {
        if (!Shelf.Unrecovered.ContainsKey(id))
            services.Meters.ZonesFoundBehind.Add();
        var stored = state.Base is null ? "no version" : $"serial {state.Serial}";
        var news = $"The database is behind what was served: it has {stored}, and this node served {served.Serial}.";
        if (isHeld || state.HasOwnSerials)
            throw Unrecovered(origin, news);
        if (origin is { } zone && !(served.IsRemoval && state.Base is null))
            services.Observer.Warn(zone, $"{news} Load or restore the zone.");
    }

    private InvalidDataException Unrecovered(Name? origin, string reason)
    {
        if (origin is { } zone)
        {
            Shelf.Unrecovered[id] = zone;
            if (Shelf[id] is null)
                services.Replica.Tell(new ExpectZone(zone), ActorRefs.NoSender);
        }

        return new InvalidDataException(reason);
    }

    private void PutWhole(ZoneState state)
    {
        var (origin, isFirst) = (state.Origin!.Value, Shelf[id]?.Zone is null);
        services.Snapshots.DiscardFilesBut(origin, state.Base?.Snapshot);

        // After a long stop, the zone waits here until its actor has renewed what expired.
        var hasDates = isFirst && (state.Mode?.UsesKeys() == true || state.Base?.Verified == true);
        var validAt = hasDates ? services.Time.GetUtcNow() : (DateTimeOffset?)null;
        var scrutiny = isFirst ? state.ScrutinyOfStored(validAt) : Scrutiny.Structure;
        var zone = Shelf.Put(state, Replay(state, isFirst), null, scrutiny, services.Replica, stopping);
        if (zone?.Keys is { } keys)
            services.Signers.Prepare(keys);
        if (zone is not null)
            services.CheckRest(zone.Data);
        if (zone is not null && isFirst)
            services.Observer.Serving(zone, isFromStorage: true);
    }

    /// <summary>The names of a zone that is stored but cannot be read get SERVFAIL, rather than REFUSED.</summary>
    private ZoneVersion? Replay(ZoneState state, bool isFirst)
    {
        try
        {
            return state.Replay(services.Snapshots);
        }
        catch (InvalidDataException) when (isFirst)
        {
            services.Replica.Tell(new ExpectZone(state.Origin!.Value), ActorRefs.NoSender);
            throw;
        }
    }
}
