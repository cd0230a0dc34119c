using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>A command that cannot be carried out. The message says why, and what to do.</summary>
internal sealed class RefusalException(string message, Trouble trouble = Trouble.Refused) : Exception(message)
{
    public Trouble Trouble => trouble;
}

/// <summary>
/// A zone as its jobs see it, one job at a time. Every new version goes through here in one order: it is checked, then
/// stored, then served. The methods block.
/// </summary>
internal sealed class Ledger(
    Name origin, ZoneState recovered, IActorRef actor, ZoneServices services, CancellationToken stopping)
{
    /// <summary>Akka.Remote drops a message of over 128,000 octets. The rest is for the envelope.</summary>
    private const int MaxEventLength = 120_000;

    private DateTimeOffset _scheduledAt;
    private ZoneVersion? _checked;

    public Name Origin => origin;

    public ZoneServices Services => services;

    public Workspace Workspace { get; } =
        new(services.Folder.Snapshots, (stage, share) => services.Observer.Progress(origin, stage, share), stopping);

    public ZoneState State { get; private set; } = recovered;

    /// <summary>The last committed version, once it has been read.</summary>
    public ZoneVersion? Data { get; private set; }

    /// <summary>The version that was last put into service.</summary>
    public ServedZone? Serving { get; private set; }

    /// <summary>When the zone next needs a job without being asked.</summary>
    public DateTimeOffset? NextDue
    {
        get;
        set => (field, _scheduledAt) = (value, services.Time.GetUtcNow());
    }

    /// <summary>Also once the clock has been set back, since signatures may then not be valid yet.</summary>
    public bool IsDue =>
        NextDue is { } due && services.Time.GetUtcNow() is var now && (due <= now || now < _scheduledAt);

    /// <summary>A fold that failed is not tried again before this.</summary>
    public DateTimeOffset FoldNotBefore { get; set; }

    public bool WantsFolding => Data?.IsDueForFolding == true && services.Time.GetUtcNow() >= FoldNotBefore;

    /// <summary>Whether the zone's earlier actor has committed something since this one read the journal.</summary>
    public bool IsOvertaken() => services.Journal?.After(ZoneId.Of(origin), State.Sequence).Count > 0;

    public ZoneSigner Signer => new(State.Keys!, services.Settings.Policy, services.Signers, services.Time);

    public ChangeSigner ChangeSigner => new(State.Keys!, services.Settings.Policy, services.Signers, services.Time);

    public static void Require(Findings findings)
    {
        if (findings.FirstError is { } error)
            throw new RefusalException($"The new version breaks a zone rule, and was not stored. {error.Message}");
    }

    /// <summary>A zone that comes from another node is on this one's shelf already.</summary>
    /// <inheritdoc cref="ZoneState.Replay"/>
    public void Restore()
    {
        DiscardOldSnapshots();
        Data = services.Shelf[origin] is { } shelved && shelved.State.Sequence == State.Sequence
            ? _checked = shelved.Zone?.Data
            : State.Replay(services.Snapshots);
    }

    public void CommitKeys(ZoneKeys keys) => Commit(KeysCreated.From(keys));

    /// <summary>Commits the next version as a new snapshot.</summary>
    /// <param name="build">Makes the snapshot, at the path that it is given if that takes a file.</param>
    public void CommitSnapshot(Func<string, ZoneVersion> build, Provenance provenance, Request? request) =>
        CommitSnapshot(build, provenance, (State.Version + 1, NewStamp()), request);

    /// <summary>Stores the same version again, as a snapshot without an overlay.</summary>
    public void CommitFold() =>
        CommitSnapshot(path => Data!.Fold(path, stopping), State.Provenance!, (State.Version, State.Stamp), null);

    /// <summary>Fails if the changes are too large for one event.</summary>
    /// <param name="sources">The files that the zone matches afterwards, if they are others than before.</param>
    public bool TryCommitChanges(Changeset changes, IReadOnlyList<SourceEntry> sources, Request? request = null)
    {
        var zone = Data!.Apply(changes);
        var happened = ChangesCommitted.From(changes, State.Version + 1, zone.Serial, sources);
        (happened.Follows, happened.Stamp, happened.Receipt) =
            (State.Stamp, NewStamp(), Receipt.For(request, zone.Serial));
        if (happened.CalculateSize() > MaxEventLength)
            return false;
        Require(ZoneRules.Check(zone, State.Mode!.Value, changes));
        Commit(happened);
        Data = zone;
        _checked = Serving is null ? null : zone;
        return true;
    }

    public void CommitRemoval(Request? request)
    {
        Commit(ZoneRemoved.From(origin, State.Version + 1, State.Serial!.Value, request));
        (Data, _checked, NextDue) = (null, null, null);
        DiscardOldSnapshots();
    }

    /// <summary>Puts the last committed version into service.</summary>
    public void Publish()
    {
        var validAt = State.Base?.Verified == true ? services.Time.GetUtcNow() : (DateTimeOffset?)null;
        var scrutiny = _checked == Data ? null : new Scrutiny(validAt, Verifies: false);
        Serving = services.Shelf.Put(State, Data, changes: null, scrutiny, services.Replica, stopping);
    }

    private static ulong NewStamp() => (ulong)Random.Shared.NextInt64();

    private void CommitSnapshot(
        Func<string, ZoneVersion> build, Provenance provenance, (long Number, ulong Stamp) version, Request? request)
    {
        var (zone, manifest) = services.Snapshots.Create(origin, State.Sequence + 1, BuildChecked, Workspace);
        var (happened, isFirst) =
            (SnapshotCommitted.From(zone, version.Number, manifest, provenance), State.Base is null);
        (happened.Stamp, happened.Receipt) = (version.Stamp, Receipt.For(request, zone.Serial));
        Commit(happened);
        Data = _checked = zone;
        if (!isFirst)
            DiscardOldSnapshots();

        ZoneVersion BuildChecked(string path)
        {
            var built = build(path);
            Require(ZoneRules.Check(built, provenance.Mode, Workspace));
            return built;
        }
    }

    private void DiscardOldSnapshots() =>
        services.Snapshots.DiscardAllBut(origin, State.Base?.Snapshot, State.Sequence);

    private void Commit(IZoneEvent happened) => State = actor
        .Ask<ZoneState>(new ZoneActor.Commit(this, happened), Timeout.InfiniteTimeSpan, stopping).GetAwaiter()
        .GetResult();
}
