using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>One line of a zone's history.</summary>
/// <param name="At">Null for a version from before times were kept.</param>
/// <param name="Deleted">
/// The number of records, without those that a signer makes. Null if the zone was replaced.
/// </param>
public sealed record VersionSummary(
    long Number, Serial Serial, DateTimeOffset? At, string Author, string Action, long? Deleted, long? Added)
{
    /// <inheritdoc cref="CommitInfo.Identity"/>
    internal string? Identity { get; init; }
}

/// <summary>A zone's earlier versions, as far as its snapshots and its journal are kept. The methods block.</summary>
internal sealed class Archive(ZoneState state, ZoneServices services)
{
    /// <summary>The latest first.</summary>
    public IEnumerable<VersionSummary> Versions => Events.Select(happened => happened switch
    {
        SnapshotCommitted whole => Summary(whole.Version, whole.Serial, whole.Note),
        ChangesCommitted changes => Summary(changes.Version, changes.Serial, changes.Note),
        ZoneRemoved { Note: { } note } removal => Summary(removal.Version, removal.Serial, note),
        _ => null,
    }).OfType<VersionSummary>().DistinctBy(version => version.Number);

    private IEnumerable<IZoneEvent> Events => state.Snapshots.FirstOrDefault() is { } oldest
        ? ByVersion(services.Journal.Backward(ZoneId.Of(state.Origin!.Value), state.Sequence, oldest.Sequence)
            .Where(entry => entry.Damage is null).Select(entry => entry.Event))
        : [];

    /// <summary>The latest version with a serial.</summary>
    /// <exception cref="RefusalException">It is not kept.</exception>
    public ZoneVersion Open(Serial serial) => Find((_, its) => its == serial.Value) ?? throw new RefusalException(
        $"No version with serial {serial} is kept. `epsilon zone history` lists those that are.", Trouble.NoSuchZone);

    /// <summary>The latest version that is kept, and whose number and serial are those sought.</summary>
    public ZoneVersion? Find(Func<long, uint, bool> isSought)
    {
        Stack<ChangesCommitted> steps = [];
        foreach (var happened in Events)
        {
            if (steps.TryPeek(out var next) && !LeadsTo(happened, next))
                break;
            if (happened is ChangesCommitted changes && (steps.Count > 0 || isSought(changes.Version, changes.Serial)))
                steps.Push(changes);
            else if (happened is SnapshotCommitted whole && (steps.Count > 0 || isSought(whole.Version, whole.Serial)))
                return steps.Aggregate(Open(whole.Snapshot), (zone, step) => zone.Apply(step.ToChangeset()));
        }

        return null;
    }

    /// <summary>The serial before the last removal. Null if that is not kept, or the removal was undone.</summary>
    public Serial? FindReplacedRemoval()
    {
        string? next = null;
        foreach (var version in Versions)
        {
            if (version.Action == Removals.Removal)
                return next == Removals.Undoing ? null : version.Serial;
            next = version.Action;
        }

        return null;
    }

    /// <summary>A journal can lack versions before a snapshot, if the database has once gone back in time.</summary>
    private static bool LeadsTo(IZoneEvent happened, ChangesCommitted next) => happened switch
    {
        SnapshotCommitted whole => next.IsNextAfter(whole.Version, whole.Stamp),
        ChangesCommitted step => next.IsNextAfter(step.Version, step.Stamp),
        _ => true,
    };

    /// <summary>Moves each compaction behind the changes that were made while it ran.</summary>
    private static IEnumerable<IZoneEvent> ByVersion(IEnumerable<IZoneEvent> backward)
    {
        SnapshotCommitted? compaction = null;
        foreach (var happened in backward.Where(happened => happened is not StatusChanged))
        {
            if (compaction is not null && !(happened is ChangesCommitted step && step.Version > compaction.Version))
            {
                yield return compaction;
                compaction = null;
            }

            if (happened is SnapshotCommitted { CompactedAt: > 0 } late)
                compaction = late;
            else
                yield return happened;
        }

        if (compaction is not null)
            yield return compaction;
    }

    private static VersionSummary Summary(long number, uint serial, Note? note) => new(
        number,
        new Serial(serial),
        note?.At.ToTime(),
        note?.Author ?? "",
        note?.Action ?? "",
        note?.HasDeleted == true ? note.Deleted : null,
        note?.HasDeleted == true ? note.Added : null)
    {
        Identity = note?.Identity is [_, ..] identity ? identity : null,
    };

    private ZoneVersion Open(Manifest manifest) =>
        services.Replicas[state.Origin!.Value]?.Zone?.Data.Snapshot is { } served
        && served.Checksum == manifest.Checksum
            ? new ZoneVersion(served)
            : new ZoneVersion(services.Snapshots.OpenEarlier(state.Origin!.Value, manifest));
}
