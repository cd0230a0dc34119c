using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Recovery;

/// <summary>The state from which a zone's actor goes on.</summary>
/// <param name="NeedsSnapshot">Whether the journal is damaged, so that the state has to be stored anew.</param>
/// <param name="LostStatus">The number of a lost event that held only the state of the keys.</param>
internal sealed record Reopened(ZoneState State, bool NeedsSnapshot = false, long? LostStatus = null);

/// <summary>
/// Reads a zone's journal for its actor, and holds it against what has been served. It runs before the actor's first
/// job, and after any sign that the journal is not as the actor knew it.
/// </summary>
internal sealed class Reopening(WorkingCopy copy, ZoneServices services)
{
    /// <summary>How long other nodes get to write again what they hold, before it is given up as lost.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(60);

    /// <summary>How long a node that seems alive gets to answer, while nothing is known to be lost.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(10);

    /// <exception cref="RefusalException">The zone still waits for another node.</exception>
    public Reopened Run()
    {
        var (id, stopping) = (copy.Journal.Id, copy.Workspace.Cancellation);
        copy.Journal.IsStale = true;

        // They are asked first, so that none can have a version that was committed after the journal was read.
        var (served, hasSilentNode, isComplete) = services.ServedVersions!.Run(id, stopping);
        var replica = services.Replicas[id];
        Rewriting.Run(id, copy.State, copy.Data, services, stopping);
        if (replica is not null)
            Rewriting.Run(id, replica.State, replica.Zone?.Data, services, stopping);
        Rewriting.RunForUnserved(id, services, stopping);

        var stored = WithIdempotencyRecordsOf([copy.State, replica?.State], services.Journal.Read(id));
        bool IsWholeCopy(ZoneState? held) => held is { Loss: null, Base: not null } && held.Head == stored.Head;
        if (stored.Loss is not null && Array.Find([copy.State, replica?.State], IsWholeCopy) is { } whole
            && (stored.Loss.Damage is not null || whole.Version > stored.Version))
        {
            services.Observer.Warn(
                copy.Origin, "Its journal is damaged. This node holds it whole, and stores it anew.");
            return new(whole, NeedsSnapshot: true);
        }

        var lacked = served.FindAll(version => version.IsLackedBy(stored));
        if (lacked.Count == 0)
        {
            if (hasSilentNode)
                Wait("A core node has not said which version of the zone it has.", LongestSilence);
            return new(stored);
        }

        if (stored.Loss?.Damage is null && (lacked.Exists(version => version.IsHeld) || !isComplete))
            Wait("The database is behind what was served, and another node may hold the rest.", LongestWait);
        return Accept(stored, lacked, services.Time.GetUtcNow());
    }

    /// <summary>A checkpoint can be missing or late, so what this node knows of the same history counts too.</summary>
    private static ZoneState WithIdempotencyRecordsOf(ZoneState?[] held, ZoneState stored) => held.OfType<ZoneState>()
        .Where(state => state.Loss is null && stored.Loss is null && stored.StampOf(state.Version) == state.Stamp)
        .Aggregate(stored, (all, state) => all with
        {
            IdempotencyRecords = all.IdempotencyRecords.ByAge
                .Aggregate(state.IdempotencyRecords, (both, record) => both.With(record)),
        });

    private void Wait(string reason, TimeSpan longest)
    {
        var time = services.Time;
        if (time.GetElapsedTime(copy.Journal.WaitingSince ??= time.GetTimestamp()) < longest)
        {
            throw new RefusalException(
                $"{reason} The zone waits for it, for up to {longest.TotalSeconds} seconds.", Trouble.Interrupted);
        }
    }

    private static Reopened Accept(ZoneState stored, List<ServedVersion> lacked, DateTimeOffset now)
    {
        var state = stored.With(BookOf(stored, lacked, now));
        return stored.Loss is not null
        || !lacked.TrueForAll(version => stored.StampOf(version.Version) == version.Stamp)
            ? new(state with { Loss = Loss.Of(lacked, stored.Loss) })
            : new(state, LostStatus: lacked.Max(version => version.Sequence));
    }

    /// <summary>
    /// The keys go on from the latest state that anyone knows, because caches and the parent may have seen it. Keys
    /// that have nothing in common with the stored ones are of an earlier installation, and are only kept on record.
    /// </summary>
    private static KeyBook? BookOf(ZoneState stored, List<ServedVersion> lacked, DateTimeOffset now)
    {
        var books = lacked.Where(served => served.Book is { Keys.Count: > 0 })
            .Select(served => (Book: served.Book.ToBook(), Order: (served.Version, served.Sequence))).ToList();
        if (stored.Book is { Keys.Count: > 0 } own)
            books.Add((own, stored.Loss?.Damage is null ? (stored.NextVersion - 1, stored.Sequence) : (0, 0)));

        // A node that has been away can have a higher version of another history, with keys that have since rolled.
        var latest = books.Where(one => stored.Book is not { Keys.Count: > 0 } || one.Book.SharesKeyWith(stored.Book))
            .OrderBy(one => (one.Book.LastStep(), one.Order)).LastOrDefault().Book;
        return latest is null ? null : books.Aggregate(latest, (book, other) => book.Keeping(other.Book, now));
    }
}
