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
        SnapshotCommitted snapshot => With(snapshot.Book?.ToBook()) with
        {
            Base = snapshot,
            Changes = [],
            Removal = null,
            Note = snapshot.Note,
            Upstream = snapshot.Upstream,
            Snapshots = [.. snapshot.Earlier, new KeptSnapshot { Manifest = snapshot.Snapshot, Sequence = sequence }],
            Sources = snapshot.Sources,
            Receipts = Receipts.With(snapshot.Receipt),
        },
        ChangesCommitted changes => With(changes.Book?.ToBook()) with
        {
            Changes = Changes.Add(changes),
            Note = changes.Note,
            Upstream = changes.Upstream,
            Sources = changes.Sources.Count > 0 ? changes.Sources : Sources,
            Receipts = Receipts.With(changes.Receipt),
        },
        ZoneRemoved removal => With(removal.Book?.ToBook()) with
        {
            Base = null,
            Changes = [],
            Removal = removal,
            Upstream = null,
            Snapshots = [.. removal.Earlier],
            Receipts = Receipts.With(removal.Receipt),
        },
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

    private ZoneState With(KeyBook? book) => book is null ? this : this with { Book = book, Keys = book.ToZoneKeys() };
}
