using System.Collections.Immutable;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What a version was made from, and how.</summary>
/// <param name="IsVerified">Whether it is presigned, and its signatures were verified.</param>
internal sealed record Provenance(SigningMode Mode, IReadOnlyList<SourceEntry> Sources, bool IsVerified = false);

/// <summary>What a zone's journal adds up to.</summary>
/// <param name="Changes">Those since the snapshot.</param>
internal sealed record ZoneState(ZoneKeys? Keys, SnapshotCommitted? Base, ImmutableList<ChangesCommitted> Changes)
{
    public static readonly ZoneState Empty = new(null, null, []);

    /// <summary>The journal's number for the last event.</summary>
    public long Sequence { get; init; }

    /// <summary>Set from a removal until the next load.</summary>
    public ZoneRemoved? Removal { get; init; }

    public Receipts Receipts { get; init; } = Receipts.None;

    public Name? Origin => (Base?.Origin ?? Removal?.Origin) is { } wire ? new Name(wire.Span) : Keys?.Origin;

    public long Version => Changes.IsEmpty ? Base?.Version ?? Removal?.Version ?? 0 : Changes[^1].Version;

    public ulong Stamp => Changes.IsEmpty ? Base?.Stamp ?? 0 : Changes[^1].Stamp;

    /// <summary>The last that was served, also after a removal.</summary>
    public Serial? Serial =>
        (Changes.IsEmpty ? Base?.Serial ?? Removal?.Serial : Changes[^1].Serial) is { } value
            ? new Serial(value)
            : null;

    public SigningMode? Mode => (SigningMode?)Base?.Mode;

    public Provenance? Provenance =>
        Base is null ? null : new Provenance(Mode!.Value, Sources, Base.Verified);

    /// <summary>The files that were last loaded from a command line, also after a removal.</summary>
    public IReadOnlyList<SourceEntry> Sources { get; private init; } = [];

    public static ZoneState From(Checkpoint checkpoint, long sequence) =>
        new(checkpoint.Keys?.ToKeys(), checkpoint.Snapshot, [])
        {
            Sequence = sequence,
            Sources = checkpoint.Snapshot.Sources,
            Receipts = checkpoint.Receipts.Aggregate(Receipts.None, (all, receipt) => all.With(receipt)),
        };

    public Checkpoint ToCheckpoint() =>
        new() { Keys = Keys is null ? null : KeysCreated.From(Keys), Snapshot = Base, Receipts = { Receipts.ByAge } };

    public ZoneState Apply(IZoneEvent happened, long sequence) => (happened switch
    {
        KeysCreated created => this with { Keys = created.ToKeys() },
        SnapshotCommitted snapshot => this with
        {
            Base = snapshot,
            Changes = [],
            Removal = null,
            Sources = snapshot.Sources,
            Receipts = Receipts.With(snapshot.Receipt),
        },
        ChangesCommitted changes => this with
        {
            Changes = Changes.Add(changes),
            Sources = changes.Sources.Count > 0 ? changes.Sources : Sources,
            Receipts = Receipts.With(changes.Receipt),
        },
        ZoneRemoved removal =>
            this with { Base = null, Changes = [], Removal = removal, Receipts = Receipts.With(removal.Receipt) },
        _ => throw new ArgumentOutOfRangeException(nameof(happened)),
    }) with
    { Sequence = sequence };

    /// <summary>Reads the last committed version, with neither a clock nor a key.</summary>
    /// <exception cref="InvalidDataException">The stored snapshot is damaged.</exception>
    public ZoneVersion? Replay(SnapshotStore snapshots)
    {
        if (Base is null)
            return null;
        var snapshot = new ZoneVersion(snapshots.Open(Origin!.Value, Base.Snapshot));
        try
        {
            return Changes.Aggregate(snapshot, (zone, changes) => zone.Apply(changes.ToChangeset()));
        }
        catch (InvalidChangeException error)
        {
            throw new InvalidDataException($"The journal's changes do not fit it. {error.Message}", error);
        }
    }
}
