using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Core.Recovery;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>
/// A zone as its jobs see it, one job at a time. Every new version goes through here in one order: it passes the zone
/// rules and the gate, then it is stored, then served. The methods block.
/// </summary>
internal sealed class Ledger(Name origin, IActorRef actor, ZoneServices services, CancellationToken stopping)
{
    /// <summary>Larger changes become a snapshot. An event is one row, and one message to each edge.</summary>
    private const int MaxEventLength = 1 << 20;

    private ZoneVersion? _checked;
    private PendingFold? _fold;
    private bool _needsSnapshot;
    private volatile bool _doClientsWait;

    public Name Origin => origin;

    public ZoneServices Services => services;

    public DateTimeOffset Now => services.Time.GetUtcNow();

    public Workspace Workspace { get; } =
        new(services.Folder.Snapshots, (stage, share) => services.Observer.Progress(origin, stage, share), stopping);

    public Agenda Agenda { get; } = new(services.Time);

    public ZoneJournal Journal { get; } = new(ZoneId.Of(origin), actor, services, stopping);

    public ZoneState State => Journal.State;

    public KeyBook Book => State.Book ?? KeyBook.Empty(origin);

    /// <summary>The last committed version, once it has been read.</summary>
    public ZoneVersion? Data { get; private set; }

    /// <summary>The version that was last put into service.</summary>
    public ServedZone? Serving { get; private set; }

    /// <summary>When this actor first put one into service.</summary>
    public DateTimeOffset? ServedSince { get; private set; }

    /// <summary>When a primary last vouched for the zone, which the journal is told only now and then.</summary>
    public DateTimeOffset? RefreshedAt { get; set; }

    /// <summary>What was wrong with other primaries then, so that it is logged once.</summary>
    public string? PassedOver { get; set; }

    public UnappliedUpdates Unapplied { get; } = new();

    /// <summary>Set by the actor, also while a job runs, so that a long chore makes way.</summary>
    public bool DoClientsWait { get => _doClientsWait; set => _doClientsWait = value; }

    public bool WantsFolding => _fold is null && State.Loss is null && Data is { } data
        && (data.IsDueForFolding || _needsSnapshot) && Now >= Agenda.FoldNotBefore;

    public bool HasFolded => _fold?.Folding.HasEnded == true;

    public ZoneSigner Signer => new(State.Keys!, services.Settings.Policy, services.Signers, services.Time);

    public ChangeSigner ChangeSigner => new(State.Keys!, services.Settings.Policy, services.Signers, services.Time);

    public static void Require(Findings findings)
    {
        if (findings.FirstError is { } error)
            throw new RefusalException($"The new version breaks a zone rule, and was not stored. {error.Message}");
    }

    /// <summary>Goes on from what the journal has now. Upkeep then puts it into service, if it is not.</summary>
    /// <param name="needsSnapshot">
    /// Whether that is what the journal should have, so that it has to be stored anew.
    /// </param>
    public void Reset(ZoneState state, bool needsSnapshot = false)
    {
        if (!state.IsLevelWith(State) || (state.Loss ?? State.Loss) is not null)
        {
            AbandonFold();
            (Data, _checked, Serving) = (null, null, null);
            (RefreshedAt, Agenda.Refresh) = (state.Upstream?.Refreshed.ToTime(), null);
            Agenda.Renewal = state.Base is not null || state.Loss?.Damage is not null ? Now : null;
        }

        _needsSnapshot = needsSnapshot;
        Journal.Reset(state);
    }

    /// <summary>A zone that comes from another node is on this one's shelf already.</summary>
    /// <inheritdoc cref="ZoneState.Replay"/>
    public void Restore()
    {
        AbandonFold();
        if (State.Loss is null)
            new Compaction(this).DeleteSnapshots();
        if (State.Loss is not null || services.Shelf[origin] is not { } shelved || !shelved.State.IsLevelWith(State))
        {
            Data = State.Replay(services.Snapshots);
            return;
        }

        if (shelved.Zone?.Data.Snapshot.IsDamaged == true)
        {
            (Data, Serving) = (null, null);
            throw new InvalidDataException("It does not match its checksum.");
        }

        Data = _checked = shelved.Zone?.Data;
    }

    /// <summary>
    /// Commits what changes without a new version. While the zone is signed here, its keys sign as before.
    /// </summary>
    /// <inheritdoc cref="ZoneJournal.Append"/>
    public void CommitStatus(KeyBook book, Upstream? upstream = null, long after = 0)
    {
        if (State.IsSignedHere)
            RequireRecovered();
        Journal.Append(new StatusChanged { Book = BookEntry.From(book), Upstream = upstream ?? State.Upstream }, after);
        if (Serving?.Number == State.Version)
            Publish();
    }

    /// <summary>Commits the next version as a new snapshot.</summary>
    /// <param name="build">Makes the snapshot, at the path that it is given if that takes a file.</param>
    /// <param name="isChecked">Whether what it makes has passed the zone rules already.</param>
    public void CommitSnapshot(
        Func<string, ZoneVersion> build,
        Provenance provenance,
        CommitInfo deed,
        Changeset? changes = null,
        bool isChecked = false)
    {
        AbandonFold();
        var lost = State.Loss is { Damage: null } loss ? loss.Describe(State.Serial) : null;
        deed = lost is null ? deed : deed with { Action = $"{deed.Action}: {lost}" };
        var (zone, manifest) = services.Snapshots.Create(origin, State.Sequence + 1, BuildChecked, Workspace);
        var happened = SnapshotCommitted.From(zone, State.NextVersion, manifest, provenance);
        (happened.Stamp, happened.IdempotencyRecord) = (NewStamp(), IdempotencyRecord.For(deed.Request, zone.Serial));
        (happened.Book, happened.Upstream, happened.Note) =
            (BookEntry.From(deed.Book ?? State.Book), deed.Upstream, deed.ToNote(State.Note, Data, changes, Now));
        happened.Validity = Validity.Of(zone, Now);
        CommitBase(happened, zone);
        if (lost is not null)
            LossRecovery.Report(lost, this);

        ZoneVersion BuildChecked(string path)
        {
            var built = Admit(build(path), provenance.Mode, deed);
            if (!isChecked)
                Require(ZoneRules.Check(built, provenance.Mode, Workspace));
            return built;
        }
    }

    /// <summary>Begins to store this version again, as a snapshot without an overlay.</summary>
    public void BeginFold() =>
        _fold = new PendingFold(this, () => actor.Tell(new ZoneActor.Wake(), ActorRefs.NoSender));

    public void CommitFold()
    {
        var (fold, old) = (_fold!, Data!.Snapshot);
        using var folding = fold.Folding;
        _fold = null;
        var zone = folding.Finish();
        var wasChecked = _checked == Data;
        CommitBase(fold.ToEvent(State), zone);
        _checked = wasChecked ? zone : null;
        if (Serving is not null)
            Publish();
        Folding.Retire(old);
    }

    /// <summary>Commits changes that are complete, as an event if they fit one.</summary>
    public void CommitChanges(Changeset changes, CommitInfo deed)
    {
        RequireRecovered();
        var zone = Admit(Data!.Apply(changes), State.Mode!.Value, deed);
        var happened = ChangesCommitted.From(changes, State.NextVersion, zone.Serial, deed.Sources);
        if (happened.CalculateSize() > MaxEventLength || State.Loss is not null)
        {
            if (deed.MoreRequests.Count > 0)
                throw new RefusalException("These changes are too large to go together.");
            var provenance = State.Provenance! with { Sources = deed.Sources.Count > 0 ? deed.Sources : State.Sources };
            CommitSnapshot(path => zone.Fold(path, stopping), provenance, deed, changes);
            return;
        }

        Require(ZoneRules.Check(zone, State.Mode!.Value, changes));
        (happened.Follows, happened.Stamp, happened.IdempotencyRecord) =
            (State.Stamp, NewStamp(), IdempotencyRecord.For(deed.Request, zone.Serial));
        (happened.Book, happened.Upstream, happened.Note) =
            (BookEntry.From(deed.Book), deed.Upstream, deed.ToNote(State.Note, Data, changes, Now));
        happened.MoreIdempotencyRecords.Add(deed.MoreRequests.Select(request => IdempotencyRecord.For(request, zone.Serial)));
        (happened.Validity, happened.Checksum) = (Validity.Of(changes.Added, Now), happened.SumOfRecords());
        Journal.Append(happened);
        Agenda.NoteSigning();
        _fold?.Folding.Follow(changes);
        Data = zone;
        _checked = Serving is null ? null : zone;
    }

    /// <param name="hasExpired">Whether it is still ours, and its history stays.</param>
    public void CommitRemoval(Request? request, bool hasExpired = false)
    {
        AbandonFold();
        var happened = ZoneRemoved.From(origin, State.NextVersion, State.LastSerial ?? default, request);
        (happened.Book, happened.HasExpired) = (BookEntry.From(State.Book), hasExpired);
        happened.Earlier.Add(hasExpired ? State.Snapshots : []);
        if (hasExpired)
            (happened.Mode, (happened.Names, happened.Secure)) = ((int)State.Mode!.Value, Gate.SizeOf(Data!));
        Journal.Append(happened);
        (Data, _checked, Agenda.Renewal, Agenda.KeyStep) = (null, null, null, null);
        new Compaction(this).DeleteSnapshots();
    }

    /// <summary>Puts the last committed version into service.</summary>
    public void Publish()
    {
        var validAt = State.Base?.Verified == true ? Now : (DateTimeOffset?)null;
        var scrutiny = _checked == Data ? null : State.ScrutinyOfStored(validAt);
        Serving = services.Shelf.Put(State with { Loss = null }, Data, null, scrutiny, services.Replica, stopping);
        services.Shelf.Stuck.TryRemove(Journal.Id, out _);
        (_checked, ServedSince) = (Data, Serving is null ? null : ServedSince ?? Now);
    }

    private static ulong NewStamp() => (ulong)Random.Shared.NextInt64();

    /// <summary>The keys may be later than the data, and its next serials may have been served.</summary>
    private void RequireRecovered()
    {
        if (State is { Loss.Damage: null, HasOwnSerials: true } && Data is not null)
            throw new RefusalException("The zone has yet to be recovered. The log says why.", Trouble.Unavailable);
    }

    private ZoneVersion Admit(ZoneVersion zone, SigningMode mode, CommitInfo deed)
    {
        var fault = (mode.UsesKeys() ? Gate.FaultInKeys(zone, deed.Book?.ToZoneKeys() ?? State.Keys!) : null)
            ?? Gate.FaultAtParent(Data, zone, (deed.Book ?? Book).Parent, Now);
        return fault is null ? zone : throw new RefusalException($"The new version was not stored. {fault}");
    }

    private void CommitBase(SnapshotCommitted happened, ZoneVersion zone)
    {
        var isFirst = State.Version == 0;
        happened.Earlier.Add(State.Snapshots.TakeLast(services.Settings.EarlierSnapshots));
        Journal.Append(happened);
        (Data, _checked, _needsSnapshot) = (zone, zone, false);

        // A first version has nothing before it to delete, and too few events for a checkpoint to pay.
        if (isFirst)
            return;

        var compaction = new Compaction(this);
        if (happened.Snapshot.Length > Snapshot.LargeLength)
            Background.Run(compaction.AfterSnapshot);
        else
            compaction.AfterSnapshot();
    }

    private void AbandonFold()
    {
        _fold?.Folding.Dispose();
        _fold = null;
    }
}
