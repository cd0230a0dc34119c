using Epsilon.Core.Storage;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Merges a zone's overlay into a new snapshot while later versions are committed, and prunes what a new snapshot makes
/// needless. It runs in the zone's turn, and the merging on a thread of its own.
/// </summary>
internal sealed class Compactor
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromMinutes(1);

    /// <summary>To delete so many events, or store so many idempotency keys, would hold up a change.</summary>
    private const int ManyRows = 1000;

    private readonly CompactionPacing _pacing;
    private readonly WorkingCopy _copy;
    private readonly ZoneServices _services;
    private readonly Action _ended;
    private PendingCompaction? _pending;
    private DateTimeOffset _notBefore;

    /// <param name="ended">Called on another thread when the merging has ended.</param>
    public Compactor(WorkingCopy copy, ZoneServices services, Action ended)
    {
        (_copy, _services, _ended, _pacing) = (copy, services, ended, new(services.Time));
        copy.Replacing += Abandon;
    }

    public bool IsRunning => _pending is not null;

    /// <summary>Whether a pass has to wait, since the overlay would otherwise outgrow the memory.</summary>
    public bool IsBehind => IsRunning && CompactionPacing.IsOverdue(_copy.Data!);

    private bool AwaitsPass => _copy is { State.Note.Pass: not null, NeedsSnapshot: false, Data: { } data }
        && data.Edits < CompactionPacing.DueInPass(data);

    /// <summary>Whether one should begin, or has ended and should be committed.</summary>
    public bool IsDue => _pending?.Compaction.HasEnded ?? (_copy is { State.Loss: null, Data: { } data }
        && (_pacing.UntilDue(data) == TimeSpan.Zero || _copy.NeedsSnapshot)
        && _services.Time.GetUtcNow() >= _notBefore && !AwaitsPass);

    public void RunIfDue()
    {
        if (_pending is null && IsDue)
            _pending = new PendingCompaction(_copy.View, _services, _ended);
        if (_pending is not { Compaction.HasEnded: true } pending)
            return;

        using var compaction = pending.Compaction;
        (_pending, _notBefore) = (null, _services.Time.GetUtcNow() + RetryPause);
        var (old, zone) = (_copy.Data!.Snapshot, compaction.Finish());
        CommitBase(pending.ToEvent(_copy.State), zone, _copy.IsChecked);
        if (_copy.Serving is not null)
            _copy.Publish();
        Folding.Retire(old);
        _notBefore = default;
        _pacing.NoteEnd();
    }

    /// <summary>Takes the changes of a version that was committed meanwhile.</summary>
    public void Follow(Changeset changes) => _pending?.Compaction.Follow(changes);

    public void Abandon()
    {
        _pending?.Compaction.Dispose();
        _pending = null;
    }

    /// <summary>Writes the event of a stored snapshot, from which a replay can then begin.</summary>
    public void CommitBase(SnapshotCommitted happened, ZoneVersion zone, bool isChecked)
    {
        var (isFirst, oldest) = (_copy.State.Version == 0, _copy.State.Snapshots.FirstOrDefault()?.Sequence);
        happened.Earlier.Add(_copy.State.Snapshots.TakeLast(_services.Policies.Flags.Zones.EarlierSnapshots));
        if (happened.Loads.Count == 0)
            happened.Loads.Add(_copy.State.Loads);
        _copy.Journal.Append(happened);
        _copy.Advance(zone, isChecked, isSnapshot: true);

        // A first version has nothing before it to delete, and too few events for a checkpoint to pay.
        if (isFirst)
            return;
        var pruning = new Pruning(_copy, _services);
        var isLong = happened.Snapshot.Length > Snapshot.LargeLength
            || _copy.State.Snapshots[0].Sequence - oldest > ManyRows
            || _copy.State.IdempotencyRecords.ByKey.Count > ManyRows;
        if (isLong)
            Background.OnOwnThread(() => pruning.AfterSnapshot(givesWay: true));
        else
            pruning.AfterSnapshot(givesWay: false);
    }
}
