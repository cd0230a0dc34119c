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
internal sealed record ZoneState(SnapshotCommitted? Base, ImmutableList<ChangesCommitted> Changes)
{
    public static readonly ZoneState Empty = new(null, []);

    /// <summary>The journal's number for the last event.</summary>
    public long Sequence { get; init; }

    /// <summary>Set from a removal until the next load.</summary>
    public ZoneRemoved? Removal { get; init; }

    public Receipts Receipts { get; init; } = Receipts.None;

    public KeyBook? Book { get; private init; }

    /// <summary>Those of the book that sign, if it has enough.</summary>
    public ZoneKeys? Keys { get; private init; }

    /// <summary>Set while the zone is as a primary sent it.</summary>
    public Upstream? Upstream { get; private init; }

    /// <summary>That of the latest version.</summary>
    public Note? Note { get; private init; }

    /// <summary>The snapshots that are kept, oldest first. The base is the last.</summary>
    public ImmutableList<KeptSnapshot> Snapshots { get; private init; } = [];

    /// <summary>The files that were last loaded from a command line, also after a removal.</summary>
    public IReadOnlyList<SourceEntry> Sources { get; private init; } = [];

    /// <summary>Of every signature that the version may have. Null if an event does not say.</summary>
    public Validity? Validity { get; private init; }

    /// <summary>The number of the last event that brought a snapshot, or removed the zone.</summary>
    public long LastWhole { get; private init; }

    public Name? Origin => (Base?.Origin ?? Removal?.Origin) is { } wire ? new Name(wire.Span) : Book?.Origin;

    public long Version => Changes.IsEmpty ? Base?.Version ?? Removal?.Version ?? 0 : Changes[^1].Version;

    public ulong Stamp => Changes.IsEmpty ? Base?.Stamp ?? 0 : Changes[^1].Stamp;

    /// <summary>The last that was served, also after a removal.</summary>
    public Serial? Serial =>
        (Changes.IsEmpty ? Base?.Serial ?? Removal?.Serial : Changes[^1].Serial) is { } value
            ? new Serial(value)
            : null;

    public SigningMode? Mode => (SigningMode?)Base?.Mode;

    /// <summary>That of a secondary zone outlasts its expiry.</summary>
    public SigningMode? LastMode => Removal is { HasMode: true } expiry ? (SigningMode)expiry.Mode : Mode;

    /// <summary>Whether there is a version, and Epsilon signs it.</summary>
    public bool IsSignedHere => Mode?.UsesKeys() == true;

    public Provenance? Provenance => Base is null ? null : new Provenance(Mode!.Value, Sources, Base.Verified);

    public static ZoneState From(Checkpoint checkpoint, long sequence) =>
        (checkpoint.Keys is null ? Empty : Empty.Apply(checkpoint.Keys, 0)).Apply(checkpoint.Snapshot, sequence) with
        {
            Receipts = checkpoint.Receipts.Aggregate(Receipts.None, (all, receipt) => all.With(receipt)),
        };

    public Checkpoint ToCheckpoint() => new() { Snapshot = Base, Receipts = { Receipts.ByAge } };

    public ZoneState Apply(IZoneEvent happened, long sequence) => (happened switch
    {
        KeysCreated created => With(KeyBook.Of(created.ToKeys(), since: null)),
        StatusChanged status => With(status.Book?.ToBook()) with { Upstream = status.Upstream },
        SnapshotCommitted snapshot => Noting(snapshot, sequence).On(snapshot),
        ChangesCommitted changes => With(changes.Book?.ToBook()) with
        {
            Changes = Changes.Add(changes),
            Note = changes.Note,
            Upstream = changes.Upstream,
            Sources = changes.Sources.Count > 0 ? changes.Sources : Sources,
            Receipts = changes.MoreReceipts.Aggregate(Receipts.With(changes.Receipt), (all, one) => all.With(one)),
            Validity = Validity.OfBoth(Validity, changes.Validity),
        },
        ZoneRemoved removal => With(removal.Book?.ToBook()) with
        {
            Base = null,
            Changes = [],
            Removal = removal,
            LastWhole = sequence,
            Upstream = null,
            Snapshots = [.. removal.Earlier],
            Receipts = Receipts.With(removal.Receipt),
        },
        _ => throw new ArgumentOutOfRangeException(nameof(happened)),
    }) with
    { Sequence = sequence };

    /// <summary>Takes all from an event but the snapshot itself, which a fold lets a node do later.</summary>
    public ZoneState Noting(SnapshotCommitted snapshot, long sequence) => With(snapshot.Book?.ToBook()) with
    {
        Sequence = sequence,
        LastWhole = sequence,
        Removal = null,
        Upstream = snapshot.Upstream,
        Snapshots =
        [
            .. snapshot.Earlier,
            new KeptSnapshot
            {
                Manifest = snapshot.Snapshot,
                Sequence = snapshot.FoldedAt > 0 ? snapshot.FoldedAt : sequence,
            },
        ],
        Sources = snapshot.Sources,
        Receipts = Receipts.With(snapshot.Receipt),
    };

    /// <summary>Whether both are at the same event, and on the same snapshot, which a fold can make differ.</summary>
    public bool IsLevelWith(ZoneState other) =>
        Sequence == other.Sequence && Base?.Snapshot.Id == other.Base?.Snapshot.Id;

    /// <summary>Whether a snapshot has the version that one of <see cref="Changes"/> made.</summary>
    public bool HasChangesUpTo(SnapshotCommitted fold) => Changes.Exists(step => step.Stamp == fold.Stamp);

    /// <summary>With another base, and only the changes that came after its version.</summary>
    public ZoneState On(SnapshotCommitted snapshot)
    {
        var later = snapshot.FoldedAt > 0 ? Changes.RemoveAll(step => step.Version <= snapshot.Version) : [];
        return this with
        {
            Base = snapshot,
            Changes = later,
            Note = later.IsEmpty ? snapshot.Note : later[^1].Note,
            Validity = later.Select(step => step.Validity).Aggregate<Validity?, Validity?>(
                snapshot.Validity, Validity.OfBoth),
        };
    }

    /// <summary>
    /// How closely the version is looked at when it comes from storage. A large one is not walked, if its checksums
    /// show that it is what passed the rules at its commit and its dates are known to be good.
    /// </summary>
    public Scrutiny? ScrutinyOfStored(DateTimeOffset? validAt) =>
        Base?.Snapshot.Length > Snapshot.LargeLength && Validity is not null
        && (validAt is not { } now || Validity.Holds(now))
            ? null
            : new Scrutiny(validAt, Verifies: false);

    /// <summary>Reads the last committed version, with neither a clock nor a key.</summary>
    /// <exception cref="InvalidDataException">The stored snapshot is damaged.</exception>
    public ZoneVersion? Replay(SnapshotStore snapshots)
    {
        if (Base is null)
            return null;

        if (Changes.Find(step => step.Checksum != 0 && step.Checksum != step.SumOfRecords()) is { } damaged)
            throw new InvalidDataException($"The journal's version {damaged.Version} does not match its checksum.");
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

    private ZoneState With(KeyBook? book) => book is null ? this : this with { Book = book, Keys = book.ToZoneKeys() };
}
