using Epsilon.Answering;
using Epsilon.Core.Replicas;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// A zone's last committed version, as its only writer holds it. It is used in the zone's turn, and blocks.
/// </summary>
internal sealed class WorkingCopy
{
    private readonly ZoneServices _services;

    /// <summary>The version that has passed the zone rules in this process, if any has.</summary>
    private ZoneVersion? _checked;
    private DateTimeOffset? _firstPublished;

    /// <param name="onCommitted">Told of each event.</param>
    public WorkingCopy(Name origin, ZoneServices services, Action<Committed> onCommitted, CancellationToken stopping)
    {
        (Origin, _services) = (origin, services);
        Workspace =
            new(services.Folder.Snapshots, (stage, done) => services.Observer.Progress(origin, stage, done), stopping);
        Journal = new ZoneJournal(ZoneId.Of(origin), new(origin), onCommitted, services, stopping);
        Inputs = new CommandInputs(origin, services, Workspace);
        Edges = new EdgeEvidence(origin, services, stopping);
        Signers = new SignerEvidence(services, stopping);
        Replacing += Surveyor.Forget;
    }

    /// <summary>Raised when the data is dropped or replaced other than by changes.</summary>
    public event Action? Replacing;

    public Name Origin { get; }

    public Workspace Workspace { get; }

    public ZoneJournal Journal { get; }

    public CommandInputs Inputs { get; }

    public EdgeEvidence Edges { get; }

    public SignerEvidence Signers { get; }

    public Surveyor Surveyor { get; } = new();

    public ZoneState State => Journal.State;

    /// <inheritdoc cref="ZoneView.Data"/>
    public ZoneVersion? Data { get; private set; }

    /// <inheritdoc cref="ZoneView.Serving"/>
    public ServedZone? Serving { get; private set; }

    /// <summary>Whether the journal is damaged, so that what is held has to be stored anew.</summary>
    public bool NeedsSnapshot { get; private set; }

    public bool IsChecked => _checked == Data;

    public ZoneView View => new(Origin, State, Data, Serving, _services.Policies[Origin], _services.Time.GetUtcNow())
    {
        Inputs = Inputs,
        Workspace = Workspace,
        Replica = _services.Replicas.Catalog[Origin],
        Others = _services.Replicas,
        ServedSince = ServedSince,
        Survey = Surveyor.Known,
        HasFollowers = () => Edges.HasFollowers,
        IsPolicyDamaged = _services.Policies.Stored.Damage is not null,
    };

    public KeyView Keys => new(State.Book ?? KeyBook.Empty(Origin), ServedSince)
    {
        Awaited = Edges.Awaited,
        AwaitedSigners = Signers.Awaited,
    };

    /// <summary>
    /// In a rollover it is no earlier than this actor, nor than the moment at which every edge had the last step. The
    /// node may have served the zone all through an outage, while secondaries could not get that step.
    /// </summary>
    private DateTimeOffset? ServedSince => _services.Replicas[Journal.Id] is not { Zone: not null } held ? null
        : State.Book?.IsRolling != true ? held.ServedSince
        : new[] { held.ServedSince, _firstPublished, Edges.NotBefore(State.Book, _services.Time.GetUtcNow()) }.Max();

    /// <summary>Goes on from what the journal has now. Returns whether that is another state than was held.</summary>
    public bool Reset(ZoneState state, bool needsSnapshot = false)
    {
        var isOther = !state.IsLevelWith(State) || (state.Loss ?? State.Loss) is not null;
        if (isOther)
        {
            Replacing?.Invoke();
            (Data, _checked, Serving) = (null, null, null);
        }

        NeedsSnapshot = needsSnapshot;
        Journal.Reset(state);
        return isOther;
    }

    /// <summary>Reads the data, from the node's replica if that has it.</summary>
    /// <inheritdoc cref="ZoneState.Replay"/>
    public void ReadData()
    {
        Replacing?.Invoke();
        if (State.Loss is null)
            new Pruning(this, _services).DeleteSnapshots();

        if (State.Loss is not null || _services.Replicas[Journal.Id] is not { } held || !held.State.IsLevelWith(State))
        {
            Data = State.Replay(_services.Snapshots);
            return;
        }

        Data = _checked = held.Zone?.Data;
    }

    /// <summary>For a command whose input can replace the zone. Others go on with the names that can be read.</summary>
    /// <exception cref="InvalidDataException">The data is damaged, and has been dropped.</exception>
    public void ReadWholeData()
    {
        if (Data is null or { Snapshot.IsDamaged: true })
            ReadData();
        if (Data is not { Snapshot.IsDamaged: true })
            return;
        (Data, Serving) = (null, null);
        throw new InvalidDataException("It does not match its checksum.");
    }

    /// <summary>Takes the data of the event that was just written.</summary>
    /// <param name="isChecked">Whether all of it has passed the zone rules in this process.</param>
    public void Advance(ZoneVersion? data, bool isChecked, bool isSnapshot) =>
        (Data, _checked, NeedsSnapshot) = (data, isChecked ? data : null, NeedsSnapshot && !isSnapshot);

    /// <summary>Puts the last committed version into service.</summary>
    public void Publish()
    {
        var validAt = State.Base?.Verified == true ? _services.Time.GetUtcNow() : (DateTimeOffset?)null;
        var scrutiny = IsChecked ? null : State.ScrutinyOfStored(validAt);
        Serving =
            _services.ReplicaWriter.Publish(State with { Loss = null }, Data, null, scrutiny, Workspace.Cancellation);
        _services.ReplicaWriter.SetStuck(Journal.Id, reason: null);
        _checked = Data;
        _firstPublished ??= _services.Time.GetUtcNow();
    }
}
