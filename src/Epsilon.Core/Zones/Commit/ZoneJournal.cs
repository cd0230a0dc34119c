using Epsilon.Core.Audit;
using Epsilon.Core.Replicas;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Zones;

/// <summary>One zone's journal, as its only writer knows it. The methods block.</summary>
internal sealed class ZoneJournal(
    string id, EventEntries audit, Action<Committed> onCommitted, ZoneServices services, CancellationToken stopping)
{
    private const string StandbyAway = "PostgreSQL's synchronous standby does not answer, so nothing is acknowledged.";

    private const string Moved = "The zone's journal is not as this node knew it: another node has taken the zone "
        + "over, or the database has gone back in time. The request was not carried out.";

    private volatile ZoneState _state = ZoneState.Empty;
    private bool _isConfirmed;

    public string Id => id;

    public EventEntries Audit => audit;

    /// <summary>Any thread may read it.</summary>
    public ZoneState State => _state;

    /// <summary>Whether <see cref="State"/> is from the database, however long ago.</summary>
    public bool WasRead { get; private set; }

    /// <summary>Whether the journal has to be read before the next job.</summary>
    public bool IsStale { get; set; } = true;

    /// <summary>Since when the reading has been put off for another node.</summary>
    public long? WaitingSince { get; set; }

    private JournalWriter Writer => services.Writer;

    /// <summary>A row that is found may be one whose commit was never confirmed.</summary>
    public void Reset(ZoneState stored)
    {
        (_state, WasRead, IsStale, WaitingSince, _isConfirmed) = (stored, true, false, null, !Writer.IsShared);
        services.Replicas.Held.Note(id, stored, services.Snapshots);
    }

    /// <param name="after">A number that the event has to be above.</param>
    /// <exception cref="RefusalException">It was not written, or it is not known whether it was.</exception>
    public void Append(IZoneEvent happened, long after = 0)
    {
        stopping.ThrowIfCancellationRequested();
        var (before, now) = (_state, services.Time.GetUtcNow());
        var entry = new JournalEntry(before.Head.Next(now, Math.Max(after, before.Loss?.Sequence ?? 0)), happened);
        var state = before.Apply(entry);
        var answersCommand = audit.AddTo(happened, before, state, now);
        Write(() => Writer.Append(id, before.Head, [entry]));
        _state = state;
        services.Replicas.Held.Note(id, state, services.Snapshots);
        audit.NoteStored(answersCommand);
        services.Node.NoteCommitted(entry.Audit);
        onCommitted(new Committed(id, entry.Sequence));
        if (happened is StatusChanged && before.Sequence > 0)
        {
            var last = before.Entries.FindLast(old => old.Event is StatusChanged);
            Writer.DeleteStatusBefore(id, entry.Id, last?.Sequence);
        }
    }

    /// <summary>Keeps changes that could not be acknowledged from piling up while the standby is away.</summary>
    /// <exception cref="RefusalException">It is still away.</exception>
    public void RequireStandby()
    {
        if (!Writer.IsStandbyAway || _state.Sequence == 0)
            return;
        Write(() => Writer.Confirm(id, _state.Head));
        if (!_isConfirmed)
            throw new RefusalException($"{StandbyAway} Nothing was changed now. Bring it back.", Trouble.Unavailable);
    }

    /// <summary>
    /// An answer that wrote nothing has not been checked by the database, and may rest on an old state.
    /// </summary>
    /// <param name="confirms">Whether the state also has to be on a synchronous standby.</param>
    /// <exception cref="RefusalException">The journal has another last event.</exception>
    public void RequireCurrent(bool confirms)
    {
        if (confirms && !_isConfirmed && _state.Sequence > 0)
            Write(() => Writer.Confirm(id, _state.Head));
        else if (services.Journal.HeadOf(id) != _state.Head)
            throw Stale(Moved);
    }

    /// <exception cref="RefusalException">The last event may not be on the synchronous standby.</exception>
    public void RequireConfirmed()
    {
        if (!_isConfirmed && _state.Sequence > 0)
            throw new RefusalException($"{StandbyAway} The request may have taken effect.", Trouble.Unavailable);
    }

    private void Write(Func<CommitOutcome> commit)
    {
        if (IsStale)
            throw Stale(Moved);
        try
        {
            var outcome = commit();
            _isConfirmed = outcome == CommitOutcome.Conflict ? throw Stale(Moved) : outcome == CommitOutcome.Confirmed;
            if (!_isConfirmed)
                services.Meters.UnconfirmedCommits.Add();
        }
        catch (Exception error) when (Writer.IsShared && DataFolder.IsStorageFault(error))
        {
            // A commit can succeed although its answer is lost.
            throw Stale(StorageException.Wrap(error, services.Folder.Root).Message);
        }
    }

    private RefusalException Stale(string reason)
    {
        IsStale = true;
        return new RefusalException(reason, Trouble.Interrupted);
    }
}
