using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Zones;

namespace Epsilon.Core.Recovery;

/// <summary>
/// Writes again what a database has lost and this node still holds. The events keep their ids, so several nodes may do
/// it at once, and to all others it looks as if nothing had happened. It blocks, and runs in the zone's turn.
/// </summary>
internal static class Rewriting
{
    /// <summary>Ends the id of an event that was written again behind the place of a lost compaction.</summary>
    private const char WithoutCompaction = '+';

    /// <summary>Does nothing unless the journal ends with an event that led to the held state.</summary>
    /// <param name="data">The version of that state. Null after a removal.</param>
    public static void Run(string id, ZoneState held, ZoneVersion? data, ZoneServices services, CancellationToken stop)
    {
        if (held is not { Loss: null, Origin: { } origin } || (held.Base is not null && data is null))
            return;

        // Another node may write a part in the meantime.
        for (var (head, tried) = (services.Journal.HeadOf(id), default(EventId?));
            head != tried && IsAncestor(head, held);
            (head, tried) = (services.Journal.HeadOf(id), head))
        {
            if (tried is null)
            {
                services.Meters.ZonesFoundBehind.Add();
                services.Observer.Warn(origin, $"The database is behind what was served: it ends with event "
                    + $"{head.Sequence}, and this node holds event {held.Sequence}, of serial {held.Serial}.");
            }

            if (data is not null && !TrySave(data.Snapshot, held.Base!.Snapshot, services, stop))
                return;
            if (held.Held is { } review && services.Replicas.Held.DataIfFetched(review) is { } fetched)
                TrySave(fetched.Snapshot, review.Content.Snapshot, services, stop);
            var entries = Writable(held, head, services);
            if (services.Writer.AppendAgain(id, head, entries, held) == CommitOutcome.Conflict)
                continue;

            services.Observer.Warn(
                origin, $"What the database had lost was written again, up to serial {held.Serial}.");
            return;
        }
    }

    /// <summary>For a zone whose only version is held for review, of which the replica knows nothing.</summary>
    public static void RunForUnserved(string id, ZoneServices services, CancellationToken stop)
    {
        if (services.Replicas.Held.StateOf(id) is { Base: null, LastHeld: not null } state)
            Run(id, state, data: null, services, stop);
    }

    /// <summary>
    /// The held state lacks the events before its snapshot, and all statuses but the last. An event of another history
    /// would be younger than the one that has its place in this.
    /// </summary>
    private static bool IsAncestor(EventId head, ZoneState held) =>
        head.Sequence < held.Sequence && held.Entries.Find(entry => entry.Sequence >= head.Sequence) is { } next
        && (next.Sequence == head.Sequence ? Original(next.Id) == Original(head) : head.Created <= next.Id.Created);

    private static EventId Original(EventId id) => id with { Writer = id.Writer.TrimEnd(WithoutCompaction) };

    private static bool TrySave(Snapshot snapshot, Manifest manifest, ZoneServices services, CancellationToken stop)
    {
        try
        {
            services.Snapshots.SaveAgain(snapshot, manifest, stop);
            return true;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    /// <summary>
    /// A compaction that this node had yet to fetch may be lost for good. It changed no record, so a status takes its
    /// place, and from there on the ids are marked, so that a node which knows the compaction sees that it is gone.
    /// </summary>
    private static List<JournalEntry> Writable(ZoneState held, EventId head, ZoneServices services)
    {
        List<JournalEntry> entries = [];
        var isNew = head.Writer.EndsWith(WithoutCompaction) && !held.Entries.Exists(entry => entry.Id == head);
        foreach (var entry in held.Entries.Where(entry => entry.Sequence > head.Sequence))
        {
            var happened = entry.Event;
            if (happened is SnapshotCommitted compaction && compaction.Snapshot.Id != held.Base!.Snapshot.Id
                && !services.Snapshots.Has(held.Origin!.Value, compaction.Snapshot))
            {
                var book = compaction.Book ?? BookEntry.From(Dnssec.KeyBook.Empty(held.Origin.Value));
                var review = compaction.Held?.With(compaction.Sources);
                happened = new StatusChanged { Book = book, Upstream = compaction.Upstream, Held = review };
                isNew = true;
            }

            entries.Add(
                isNew
                    ? new JournalEntry(entry.Id with { Writer = entry.Id.Writer + WithoutCompaction }, happened)
                    : entry);
        }

        return entries;
    }
}
