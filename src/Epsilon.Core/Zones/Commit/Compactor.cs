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

    private readonly WorkingCopy _copy;
    private readonly ZoneServices _services;
    private readonly Action _ended;
    private PendingCompaction? _pending;
    private DateTimeOffset _notBefore;

    /// <param name="ended">Called on another thread when the merging has ended.</param>
    public Compactor(WorkingCopy copy, ZoneServices services, Action ended)
    {
        (_copy, _services, _ended) = (copy, services, ended);
        copy.Replacing += Abandon;
    }

    public bool IsRunning => _pending is not null;

    /// <summary>Whether a pass has to wait, since the overlay would otherwise outgrow the memory.</summary>
    public bool IsBehind => IsRunning && _copy.Data!.Edits >= 2 * DueInPass(_copy.Data);

    private bool AwaitsPass => _copy is { State.Note.Pass: not null, NeedsSnapshot: false, Data: { } data }
        && data.Edits < DueInPass(data);

    /// <summary>Whether one should begin, or has ended and should be committed.</summary>
    public bool IsDue => _pending?.Folding.HasEnded ?? (_copy is { State.Loss: null, Data: { } data }
        && (data.IsDueForFolding || _copy.NeedsSnapshot) && _services.Time.GetUtcNow() >= _notBefore
        && !AwaitsPass);

    public void RunIfDue()
    {
        if (_pending is null && IsDue)
            _pending = new PendingCompaction(_copy.View, _services, _ended);
        if (_pending is not { Folding.HasEnded: true } pending)
            return;

        using var folding = pending.Folding;
        (_pending, _notBefore) = (null, _services.Time.GetUtcNow() + RetryPause);
        var (old, zone) = (_copy.Data!.Snapshot, folding.Finish());
        CommitBase(pending.ToEvent(_copy.State), zone, _copy.IsChecked);
        if (_copy.Serving is not null)
            _copy.Publish();
        Folding.Retire(old);
        _notBefore = default;
    }

    /// <summary>Takes the changes of a version that was committed meanwhile.</summary>
    public void Follow(Changeset changes) => _pending?.Folding.Follow(changes);

    public void Abandon()
    {
        _pending?.Folding.Dispose();
        _pending = null;
    }

    /// <summary>Writes the event of a stored snapshot, from which a replay can then begin.</summary>
    public void CommitBase(SnapshotCommitted happened, ZoneVersion zone, bool isChecked)
    {
        var isFirst = _copy.State.Version == 0;
        happened.Earlier.Add(_copy.State.Snapshots.TakeLast(_services.Policies.Flags.Zones.EarlierSnapshots));
        if (happened.Loads.Count == 0)
            happened.Loads.Add(_copy.State.Loads);
        _copy.Journal.Append(happened);
        _copy.Advance(zone, isChecked, isSnapshot: true);

        // A first version has nothing before it to delete, and too few events for a checkpoint to pay.
        if (isFirst)
            return;
        var pruning = new Pruning(_copy, _services);
        if (happened.Snapshot.Length > Snapshot.LargeLength)
            Background.Run(pruning.AfterSnapshot);
        else
            pruning.AfterSnapshot();
    }

    /// <summary>
    /// A pass edits a fixed share of the names, so with a fixed share here it costs as few compactions in a large zone
    /// as in a small one. The limit is for the memory.
    /// </summary>
    private static long DueInPass(ZoneVersion zone) =>
        Math.Max(Folding.DueAfter(zone.Names), Math.Min(zone.Names / 16, 1_000_000));
}
