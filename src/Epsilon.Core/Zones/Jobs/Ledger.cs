using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using Epsilon.Zones;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>A command that cannot be carried out. The message says why, and what to do.</summary>
internal sealed class RefusalException(string message) : Exception(message);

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

    /// <summary>The version that the replica has.</summary>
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

    public ZoneSigner Signer => new(State.Keys!, services.Settings.Policy, services.Signers, services.Time);

    public ChangeSigner ChangeSigner => new(State.Keys!, services.Settings.Policy, services.Signers, services.Time);

    /// <summary>Reads the last committed version, with neither a clock nor a key.</summary>
    /// <exception cref="InvalidDataException">The stored snapshot is damaged.</exception>
    public void Restore()
    {
        services.Snapshots.DiscardAllBut(origin, State.Base?.Snapshot);
        if (State.Base is null)
            return;
        var snapshot = new ZoneVersion(services.Snapshots.Open(origin, State.Base.Snapshot));
        try
        {
            Data = State.Changes.Aggregate(snapshot, (zone, changes) => zone.Apply(changes.ToChangeset()));
        }
        catch (InvalidChangeException error)
        {
            throw new InvalidDataException($"The journal's changes do not fit it. {error.Message}", error);
        }
    }

    public void CommitKeys(ZoneKeys keys) => Commit(KeysCreated.From(keys));

    /// <param name="build">Makes the snapshot, at the path that it is given if that takes a file.</param>
    public void CommitSnapshot(Func<string, ZoneVersion> build, long version, Provenance provenance)
    {
        var (zone, manifest) = services.Snapshots.Create(origin, BuildChecked, Workspace);
        var replaced = State.Base?.Snapshot;
        Commit(SnapshotCommitted.From(zone, version, manifest, provenance));
        Data = _checked = zone;
        if (replaced is not null)
            services.Snapshots.Discard(origin, replaced.Id);

        ZoneVersion BuildChecked(string path)
        {
            var built = build(path);
            Require(ZoneRules.Check(built, provenance.Mode, Workspace));
            return built;
        }
    }

    /// <summary>Fails if the changes are too large for one event.</summary>
    /// <param name="sources">The files that the zone matches afterwards, if they are others than before.</param>
    public bool TryCommitChanges(Changeset changes, IReadOnlyList<SourceFile> sources)
    {
        var zone = Data!.Apply(changes);
        var happened = ChangesCommitted.From(changes, State.Version + 1, zone.Serial, sources);
        if (happened.CalculateSize() > MaxEventLength)
            return false;
        Require(ZoneRules.Check(zone, State.Mode!.Value, changes));
        Commit(happened);
        (Data, _checked) = (zone, null);
        return true;
    }

    /// <summary>Puts the last committed version into service.</summary>
    public void Publish(Changeset? changes = null)
    {
        var mode = State.Mode!.Value;
        var zone = new ServedZone(Data!, State.Version, mode, mode.UsesKeys() ? State.Keys : null);
        var offer = new OfferVersion(zone, changes)
        {
            IsChecked = _checked == Data,
            ValidAt = State.Provenance!.IsVerified ? services.Time.GetUtcNow() : null,
        };
        if (Ask<object>(services.Replica, offer) is VersionRejected rejected)
            throw new RefusalException($"The stored version is not served. {rejected.Reason}");
        Serving = zone;
    }

    public static void Require(Findings findings)
    {
        if (findings.FirstError is { } error)
            throw new RefusalException($"The new version breaks a zone rule, and was not stored. {error.Message}");
    }

    private void Commit(IZoneEvent happened) => State = Ask<ZoneState>(actor, new ZoneActor.Commit(this, happened));

    private T Ask<T>(IActorRef whom, object message) =>
        whom.Ask<T>(message, Timeout.InfiniteTimeSpan, stopping).GetAwaiter().GetResult();
}
