using Epsilon.Core.Storage;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Deletes what a zone no longer needs. It is planned in the zone's turn, and may be carried out later. What stays only
/// takes room, so a failure fails no command.
/// </summary>
internal sealed class Pruning(WorkingCopy copy, ZoneServices services)
{
    private readonly ZoneState _state = copy.State;

    private readonly Action _deleteChunks = services.Snapshots.PlanToDiscardAllBut(
        copy.Origin,
        copy.State.Base?.Snapshot,
        copy.State.Manifests,
        copy.State.LastWhole,
        copy.State.Held?.Content.Snapshot);

    private JournalWriter Writer => services.Writer;

    private string Id => copy.Journal.Id;

    /// <summary>Deletes just the chunks of a version that is held no more, as a compaction may be running.</summary>
    public static void DeleteEnded(HeldVersion held, WorkingCopy copy, ZoneServices services) =>
        Try(copy, services, () =>
        {
            if (!services.Writer.IsShared || services.Writer.Has(copy.Journal.Id, copy.State.Head))
                services.Snapshots.DiscardChunks(copy.Origin, held.Content.Snapshot);
        });

    /// <summary>A database that has gone back to before the state may need just those.</summary>
    public void DeleteSnapshots() => Try(() =>
    {
        if (!Writer.IsShared || Writer.Has(Id, _state.Head))
            _deleteChunks();
    });

    /// <param name="givesWay">
    /// Whether the chunks are deleted at a low priority. The journal's rows never are, as changes wait for its lock.
    /// </param>
    public void AfterSnapshot(bool givesWay)
    {
        Try(() => Writer.SaveCheckpoint(Id, _state));
        if (givesWay)
            Background.Run(DeleteSnapshots).GetAwaiter().GetResult();
        else
            DeleteSnapshots();
        Try(() => Writer.DeleteBefore(Id, _state.Head, _state.Snapshots[0].Sequence));
    }

    /// <param name="purges">Whether the events before the removal go too.</param>
    public void AfterRemoval(bool purges)
    {
        DeleteSnapshots();
        if (purges)
            Try(() => Writer.DeleteBefore(Id, _state.Head, _state.Sequence));
    }

    private void Try(Action work) => Try(copy, services, work);

    private static void Try(WorkingCopy copy, ZoneServices services, Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A stop closes the database under a pruning in the background.
            if (!copy.Workspace.Cancellation.IsCancellationRequested)
            {
                services.Observer.Warn(copy.Origin, "What it no longer needs was not deleted from the "
                    + $"database. That is tried again with its next snapshot. {error.Message}");
            }
        }
    }
}
