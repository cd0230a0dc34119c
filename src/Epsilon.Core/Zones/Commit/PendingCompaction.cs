using Epsilon.Core.Storage;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>A snapshot of one version that is built and stored while later versions are committed.</summary>
internal sealed class PendingCompaction
{
    private readonly ZoneState _start;
    private SnapshotCommitted? _stored;

    public PendingCompaction(ZoneView view, ZoneServices services, Action ended)
    {
        var zone = view.Data!;
        _start = view.State;
        Compaction = new Folding(zone, Store, ended, view.Workspace.Cancellation);

        ZoneVersion Store(CancellationToken abandoned)
        {
            var (compacted, manifest) = services.Snapshots.Create(
                zone.Origin, _start.Sequence + 1, path => zone.Fold(path, abandoned), new(Cancellation: abandoned));
            _stored = SnapshotCommitted.From(compacted, _start.Version, manifest, _start.Provenance!);
            (_stored.Stamp, _stored.Note, _stored.CompactedAt) = (_start.Stamp, _start.Note, _start.Sequence);
            _stored.Validity = Validity.Of(compacted, services.Time.GetUtcNow());
            return compacted;
        }
    }

    public Folding Compaction { get; }

    /// <summary>The event, with all that a replay needs to know of the zone as it is by now.</summary>
    public SnapshotCommitted ToEvent(ZoneState latest)
    {
        var happened = _stored!;
        (happened.Book, happened.Upstream) = (BookEntry.From(latest.Book), latest.Upstream);
        happened.Held = latest.LastHeld;
        happened.Sources.Clear();
        happened.Sources.Add(latest.Sources);
        return happened;
    }
}
