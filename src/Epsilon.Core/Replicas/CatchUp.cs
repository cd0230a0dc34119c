using Epsilon.Core.Recovery;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Replicas;

/// <summary>
/// Brings one zone in the replica up to the end of its journal. It blocks, and runs in the zone's turn.
/// </summary>
internal sealed class CatchUp(string id, ZoneServices services, CancellationToken stopping)
{
    private ZoneReplicas Replicas => services.Replicas;

    /// <summary>Returns the last event.</summary>
    public EventId Run()
    {
        var head = Replicas[id] is { } held && services.Journal.After(id, held.State) is { } entries
            && TryFollow(held, entries) is { } reached
            ? reached
            : ReadWhole();
        Replicas.Unrecovered.TryRemove(id, out _);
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
            services.Node.RecentEntries.Add(entry.Audit);
            if (entry.Event is SnapshotCommitted { CompactedAt: > 0 } compaction && data is not null
                && state.HasChangesUpTo(compaction))
            {
                state = state.Noting(entry);
                services.ReplicaWriter.Publish(state, data, changes: null, scrutiny: null, stopping);
                _ = new SnapshotFetch(id, entry, services, stopping).RunAsync(Replicas[id]!);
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
                    services.ReplicaWriter.Publish(state, data, changes, scrutiny, stopping);
            }
            catch (Exception error)
                when (error is RefusalException or InvalidChangeException && entry.Sequence < lastWhole)
            {
                // A version that this node refuses must not keep it from the one that replaces it.
                data = null;
            }
        }

        Replicas.Held.Note(id, state, services.Snapshots);
        if (data is not null && state.Keys is { } keys && keys != held.State.Keys)
            services.Signers.Prepare(keys);
        if (data is null && state.Head != held.State.Head)
            PutWhole(state);
        return state.Head;
    }

    private EventId ReadWhole()
    {
        var held = Replicas[id];
        if (held is not null)
            Rewriting.Run(id, held.State, held.Zone?.Data, services, stopping);
        Rewriting.RunForUnserved(id, services, stopping);

        var state = services.Journal.Read(id);
        Replicas.Held.Note(id, state, services.Snapshots);
        var origin = state.Origin ?? held?.Origin ?? ZoneId.OriginOf(id);
        if (state.Loss?.Damage is { } damage)
            throw Unrecovered(origin, $"{damage} Load or restore the zone.");
        if (Replicas.LastServed(id) is { } served && served.IsLackedBy(state))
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
        if (!Replicas.Unrecovered.ContainsKey(id))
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
            Replicas.Unrecovered[id] = zone;
            if (Replicas[id] is null)
                services.ReplicaWriter.Expect(zone);
        }

        return new InvalidDataException(reason);
    }

    /// <summary>
    /// A stored zone that cannot be served gets SERVFAIL rather than REFUSED, and its actor is woken to mend it.
    /// </summary>
    private void PutWhole(ZoneState state)
    {
        var (origin, isFirst) = (state.Origin!.Value, Replicas[id]?.Zone is null);
        var isServed = false;
        try
        {
            isServed = TryPublish(state, isFirst);
        }
        finally
        {
            if (!isServed && isFirst && state.Base is not null)
            {
                services.ReplicaWriter.Expect(origin);
                services.WakeAt(origin, services.Time.GetUtcNow());
            }
        }
    }

    /// <summary>
    /// After a long stop a zone waits until its actor has renewed what expired, or has reached a primary.
    /// </summary>
    private bool TryPublish(ZoneState state, bool isFirst)
    {
        var (origin, now) = (state.Origin!.Value, services.Time.GetUtcNow());
        services.Snapshots.DiscardFilesBut(origin, state.Base?.Snapshot, state.Held?.Content.Snapshot);
        var data = state.Replay(services.Snapshots);
        if (isFirst && services.Policies[origin].IsSecondary && SecondaryTimers.ExpiryOf(state, data, null) <= now)
            return false;

        var hasDates = state.IsSignedHere || state.Base?.Verified == true;
        var scrutiny = isFirst ? state.ScrutinyOfStored(hasDates ? now : null) : Scrutiny.Structure;
        if (services.ReplicaWriter.Publish(state, data, changes: null, scrutiny, stopping) is not { } zone)
            return true;

        if (!isFirst && zone.Keys is { } keys && services.Writer.IsShared)
            services.Signers.Prepare(keys);
        if (isFirst)
            services.NoteServedFromStorage(zone);
        else
            services.CheckRest(zone.Data);
        return true;
    }
}
