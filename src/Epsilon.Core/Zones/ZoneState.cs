using System.Collections.Immutable;
using Epsilon.Core.Recovery;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What a version was made from, and how.</summary>
/// <param name="IsVerified">Whether it is presigned, and its signatures were verified.</param>
internal sealed record Provenance(SigningMode Mode, IReadOnlyList<SourceEntry> Sources, bool IsVerified = false)
{
    public SigningFallback WithoutPolicy { get; init; }
}

/// <summary>
/// What a zone goes back to when its policy no longer chooses. Each is null unless a policy chose it.
/// </summary>
internal readonly record struct SigningFallback(SigningMode? Mode, Standby? Standby);

/// <summary>What a zone's journal adds up to.</summary>
/// <param name="Changes">Those since the snapshot.</param>
internal sealed record ZoneState(SnapshotCommitted? Base, ImmutableList<ChangesCommitted> Changes)
{
    public static readonly ZoneState Empty = new(null, []);

    /// <summary>The last event.</summary>
    public EventId Head { get; private init; } = EventId.None;

    public long Sequence => Head.Sequence;

    /// <summary>The events that it takes to make this state again, oldest first.</summary>
    public ImmutableList<JournalEntry> Entries { get; private init; } = [];

    /// <summary>Set while the journal lacks a version, or cannot be read up to the last one.</summary>
    public Loss? Loss { get; init; }

    /// <summary>Set from a removal until the next load.</summary>
    public ZoneRemoved? Removal { get; init; }

    public IdempotencyRecords IdempotencyRecords { get; init; } = IdempotencyRecords.None;

    public KeyBook? Book { get; private init; }

    /// <summary>Those of the book that sign, if it has enough.</summary>
    public ZoneKeys? Keys { get; private init; }

    /// <summary>Set while the zone is as a primary sent it.</summary>
    public Upstream? Upstream { get; private init; }

    /// <summary>That of the latest version.</summary>
    public Note? Note { get; private init; }

    /// <summary>The snapshots that are kept, oldest first. The base is the last.</summary>
    public ImmutableList<KeptSnapshot> Snapshots { get; private init; } = [];

    /// <summary>The files that were last loaded or held from a command line, also after a removal.</summary>
    public IReadOnlyList<SourceEntry> Sources { get; private init; } = [];

    /// <summary>The latest files that it was loaded from, by a client or from a command line, oldest first.</summary>
    public IReadOnlyList<LoadEntry> Loads { get; private init; } = [];

    /// <summary>Of every signature that the version may have. Null if an event does not say.</summary>
    public Validity? Validity { get; private init; }

    /// <summary>The number of the last event that brought a snapshot, or removed the zone.</summary>
    public long LastWhole { get; private init; }

    /// <summary>The version that is held for review, or what is left of it after a discard.</summary>
    public HeldVersion? LastHeld { get; private init; }

    /// <summary>The version that waits to be published or discarded.</summary>
    public HeldVersion? Held => LastHeld is { IsDiscarded: false } ? LastHeld : null;

    /// <summary>Those whose chunks the zone needs.</summary>
    public IEnumerable<Manifest> Manifests =>
        Snapshots.Select(kept => kept.Manifest).Append(Held?.Content.Snapshot).OfType<Manifest>();

    public Name? Origin => (Base?.Origin ?? Removal?.Origin) is { } wire ? new Name(wire.Span) : Book?.Origin;

    public long Version => Changes.IsEmpty ? Base?.Version ?? Removal?.Version ?? 0 : Changes[^1].Version;

    public ulong Stamp => Changes.IsEmpty ? Base?.Stamp ?? 0 : Changes[^1].Stamp;

    /// <summary>The last that was served, also after a removal.</summary>
    public Serial? Serial =>
        (Changes.IsEmpty ? Base?.Serial ?? Removal?.Serial : Changes[^1].Serial) is { } value
            ? new Serial(value)
            : null;

    /// <summary>It is above any that may have been served.</summary>
    public long NextVersion => Math.Max(Version, Loss?.Version ?? 0) + 1;

    /// <summary>The last that was served, also by a version that is lost.</summary>
    public Serial? LastSerial => Loss.Later(Serial, Loss?.Serial);

    /// <summary>What a serial that Epsilon chooses has to be after.</summary>
    public Serial? SerialFloor => Loss is { IsSerialKnown: false } && LastSerial is { } last
        ? new Serial(unchecked(last.Value + Loss.SerialMargin - 1))
        : LastSerial;

    /// <summary>Whether Epsilon chooses the serials, rather than another signer or a primary.</summary>
    public bool HasOwnSerials => IsSignedHere || (Mode == SigningMode.Off && Upstream is null);

    public SigningMode? Mode => (SigningMode?)Base?.Mode;

    /// <summary>That of a secondary zone outlasts its expiry.</summary>
    public SigningMode? LastMode => Removal is { HasMode: true } expiry ? (SigningMode)expiry.Mode : Mode;

    /// <summary>Whether there is a version, and Epsilon signs it.</summary>
    public bool IsSignedHere => Mode?.UsesKeys() == true;

    public Provenance? Provenance =>
        Base is null ? null : new(Mode!.Value, Sources, Base.Verified) { WithoutPolicy = Base.ToFallback() };

    /// <param name="entries">From where the checkpoint stands.</param>
    public static ZoneState From(Checkpoint? checkpoint, IEnumerable<JournalEntry> entries)
    {
        var book = checkpoint?.Keys is { } keys ? KeyBook.Of(keys.ToKeys(), null) : checkpoint?.Snapshot.Book?.ToBook();
        var start = Empty.With(book) with
        {
            IdempotencyRecords = (checkpoint?.IdempotencyRecords ?? [])
                .Aggregate(IdempotencyRecords.None, (all, receipt) => all.With(receipt)),
        };
        return entries.Aggregate(start, (state, entry) => state.Apply(entry)).UpToGap();
    }

    public Checkpoint ToCheckpoint() => new() { Snapshot = Base, IdempotencyRecords = { IdempotencyRecords.ByAge } };

    public ZoneState Apply(JournalEntry entry) => DamageOf(entry) is { } damage
        ? this with { Head = entry.Id, Loss = Loss.Of(entry, damage, Loss) }
        : entry.Event switch
        {
            KeysCreated created => Keeping(entry).With(KeyBook.Of(created.ToKeys(), since: null)),
            StatusChanged status => Keeping(entry).With(status.Book.ToBook()) with
            {
                Upstream = status.Upstream,
                LastHeld = status.Held,
                Sources = status.Held?.Content.Sources ?? Sources,
                IdempotencyRecords = status.EarlierIdempotencyRecords.Append(status.IdempotencyRecord)
                    .Aggregate(IdempotencyRecords, (all, one) => all.With(one)),
            },
            SnapshotCommitted => Noting(entry).On(entry),
            ChangesCommitted changes => Keeping(entry).With(changes.Book?.ToBook()) with
            {
                Base = Base?.After(changes),
                Changes = Changes.Add(changes),
                Note = changes.Note,
                Upstream = changes.Upstream,
                LastHeld = changes.Note?.EndsHold == true ? null : LastHeld,
                Sources = changes.Sources.Count > 0 ? changes.Sources : Sources,
                Loads = changes.Loads.Count > 0 ? changes.Loads : Loads,
                IdempotencyRecords = changes.MoreIdempotencyRecords.Aggregate(
                    IdempotencyRecords.With(changes.IdempotencyRecord), (all, one) => all.With(one)),
                Validity = Validity.OfBoth(Validity, changes.Validity),
            },
            ZoneRemoved removal => Keeping(entry).Since(entry.Sequence).With(removal.Book?.ToBook()) with
            {
                Base = null,
                Changes = [],
                Removal = removal,
                Note = removal.Note ?? Note,
                LastWhole = entry.Sequence,
                Upstream = null,
                LastHeld = removal.Held,
                Snapshots = [.. removal.Earlier],
                Sources = removal.Sources.Count > 0 ? removal.Sources : Sources,
                Loads = removal.Kept is { Loads.Count: > 0 } kept ? kept.Loads : Loads,
                IdempotencyRecords = IdempotencyRecords.With(removal.IdempotencyRecord),
            },
            _ => throw new ArgumentOutOfRangeException(nameof(entry)),
        };

    /// <summary>Whether an event can be read, and brings a version that is not based on one which this lacks.</summary>
    public bool IsFollowedBy(JournalEntry entry) => DamageOf(entry) is null
        && (entry.Event is not ChangesCommitted step || (Base is not null && step.IsNextAfter(Version, Stamp)));

    /// <summary>Null if that version is not among those since the snapshot.</summary>
    public ulong? StampOf(long version) =>
        Base is null || version < Base.Version || version > Version ? null
        : version == Base.Version ? Base.Stamp
        : Changes[(int)(version - Base.Version - 1)].Stamp;

    public ZoneState With(KeyBook? book) =>
        book?.WithSets() is { } whole ? this with { Book = whole, Keys = whole.ToZoneKeys() } : this;

    /// <summary>Takes all from an event but the snapshot itself, which a compaction lets a node do later.</summary>
    public ZoneState Noting(JournalEntry entry)
    {
        var snapshot = (SnapshotCommitted)entry.Event;
        var sequence = snapshot.CompactedAt > 0 ? snapshot.CompactedAt : entry.Sequence;
        return Keeping(entry).With(snapshot.Book?.ToBook()) with
        {
            LastWhole = entry.Sequence,
            Removal = null,
            Upstream = snapshot.Upstream,
            LastHeld = snapshot.Held,
            Snapshots = [.. snapshot.Earlier, new KeptSnapshot { Manifest = snapshot.Snapshot, Sequence = sequence }],
            Sources = snapshot.Sources,
            Loads = snapshot.Loads,
            IdempotencyRecords = IdempotencyRecords.With(snapshot.IdempotencyRecord),
        };
    }

    /// <summary>
    /// Whether both are at the same event, and on the same snapshot, which a compaction can make differ.
    /// </summary>
    public bool IsLevelWith(ZoneState other) =>
        Head == other.Head && Base?.Snapshot.Id == other.Base?.Snapshot.Id;

    /// <summary>Whether a snapshot has the version that one of <see cref="Changes"/> made.</summary>
    public bool HasChangesUpTo(SnapshotCommitted compaction) => Changes.Exists(step => step.Stamp == compaction.Stamp);

    /// <summary>With another base, and only the changes that came after its version.</summary>
    public ZoneState On(JournalEntry entry)
    {
        var snapshot = (SnapshotCommitted)entry.Event;
        ImmutableList<ChangesCommitted> later =
            snapshot.CompactedAt > 0 ? [.. Changes.Where(step => step.Version > snapshot.Version)] : [];
        return Since(snapshot.CompactedAt > 0 ? snapshot.CompactedAt + 1 : entry.Sequence) with
        {
            Base = later.Aggregate(snapshot, (stored, step) => stored.After(step)),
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
    /// <exception cref="InvalidDataException">The stored snapshot or the journal is damaged.</exception>
    public ZoneVersion? Replay(SnapshotStore snapshots)
    {
        if (Loss?.Damage is { } damage)
            throw new InvalidDataException(damage);
        if (Base is null)
            return null;

        if (Changes.Find(step => !step.MatchesChecksum) is { } damaged)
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

    /// <summary>Since snapshots have had a validity, changes have had a checksum, which is their last field.</summary>
    private string? DamageOf(JournalEntry entry) => entry.Damage
        ?? (entry.Event is ChangesCommitted { Checksum: 0 } && Base?.Validity is not null ? "is cut short" : null);

    /// <summary>Each status holds all that those before it did.</summary>
    private ZoneState Keeping(JournalEntry entry) => this with
    {
        Head = entry.Id,
        Entries = (entry.Event is StatusChanged ? Entries.RemoveAll(old => old.Event is StatusChanged) : Entries)
            .Add(entry),
    };

    /// <summary>What came before an event no longer counts, but for keys of the first format.</summary>
    private ZoneState Since(long sequence) => this with
    {
        Entries = [.. Entries.Where(entry => entry.Sequence >= sequence || entry.Event is KeysCreated)],
        Loss = Loss?.DamagedEvent >= sequence ? Loss : null,
    };

    /// <summary>Release 0.1.0 went on writing to a database that had gone back in time.</summary>
    private ZoneState UpToGap()
    {
        var (whole, version, stamp) = (0, Base?.Version ?? 0, Base?.Stamp ?? 0);
        foreach (var step in Changes.TakeWhile(next => Base is not null && next.IsNextAfter(version, stamp)))
            (whole, version, stamp) = (whole + 1, step.Version, step.Stamp);
        if (whole == Changes.Count)
            return this;

        // A change behind the gap may be left out, and must then be applied when it is sent again.
        var behind = Changes.GetRange(whole, Changes.Count - whole);
        return this with
        {
            Changes = Changes.GetRange(0, whole),
            Upstream = whole > 0 ? Changes[whole - 1].Upstream : Base?.Upstream,
            IdempotencyRecords = IdempotencyRecords.Without(
                behind.SelectMany(step => step.MoreIdempotencyRecords.Append(step.IdempotencyRecord))),
            Loss = Loss.OfGap(behind, Base is not null, Loss),
        };
    }
}
