using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Event;
using Akka.Persistence;
using Epsilon.Core.Clustering;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones.Jobs;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// One zone. It runs the zone's jobs one at a time, writes their events to the journal, and wakes when signatures are
/// due. What a job decides is in <see cref="ZoneJobs"/>.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
internal sealed class ZoneActor : ReceivePersistentActor
{
    /// <summary>Its name in sharding, which is stored.</summary>
    public const string Kind = "zones";

    private const int LongestQueue = 1024;

    /// <summary>How often the clock is read. Timers do not follow it when it is set.</summary>
    private static readonly TimeSpan Pulse = TimeSpan.FromMinutes(1);

    /// <summary>Failed upkeep is tried at every pulse, but the same failure is logged only this often.</summary>
    private static readonly TimeSpan QuietPeriod = TimeSpan.FromHours(1);

    private readonly string _id;
    private readonly ZoneServices _services;
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly List<(ZoneCommand Command, IActorRef Requester)> _queue = [];
    private readonly Dictionary<IActorRef, ZoneReport?> _requesters = [];
    private readonly CancellationTokenSource _stopping = new();
    private readonly ITimer _alarm;
    private ZoneState _state = ZoneState.Empty;
    private Ledger? _ledger;
    private int _running;
    private DateTimeOffset? _servedSince;
    private (string? Failure, long At) _logged;
    private string _stopReason = "The zone's actor was stopped before it had finished.";

    public ZoneActor(string id, ZoneServices services)
    {
        PersistenceId = $"zone-{id}";
        (_id, _services) = (id, services);
        services.Shelf.Residents[id] = Self;
        var self = Self;
        _alarm = services.Time.CreateTimer(
            _ => self.Tell(new Wake()), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

        Recover<SnapshotOffer>(offer => _state = ZoneState.From((Checkpoint)offer.Snapshot, offer.Metadata.SequenceNr));
        Recover<IZoneEvent>(happened => _state = _state.Apply(happened, LastSequenceNr));
        Recover<RecoveryCompleted>(_ => Maintain());

        Command<ZoneCommand>(Accept);
        Command<Commit>(Record);
        Command<JobEnded>(Finish);
        Command<Wake>(_ => WakeUp());
        Command<Folded>(_ => Maintain());
        Command<SaveSnapshotSuccess>(saved =>
            DeleteSnapshots(new SnapshotSelectionCriteria(saved.Metadata.SequenceNr - 1)));

        // A checkpoint only shortens the replay, so the zone does as well without one.
        Command<SaveSnapshotFailure>(failure => _log.Warning("No checkpoint was saved: {0}", failure.Cause.Message));
        Command<DeleteSnapshotsFailure>(failure => _log.Warning("Old checkpoints remain: {0}", failure.Cause.Message));
        Command<DeleteSnapshotsSuccess>(_ => { });
    }

    public override string PersistenceId { get; }

    /// <summary>Keeps track of requesters ahead of the stash, which a journal failure drops unseen.</summary>
    protected override bool AroundReceive(Receive receive, object message)
    {
        switch (message)
        {
            case Hail:
                _requesters.TryAdd(Context.Watch(Sender), null);
                Sender.Tell(new Present());
                return true;
            case Terminated gone:
                _requesters.Remove(gone.ActorRef);
                var waiting = _queue.FindIndex(queued => queued.Requester.Equals(gone.ActorRef));
                if (waiting >= Math.Max(_running, 1))
                    _queue.RemoveAt(waiting);
                return true;
            default:
                return base.AroundReceive(receive, message);
        }
    }

    protected override void OnPersistFailure(Exception cause, object @event, long sequenceNr)
    {
        _stopReason = StorageException.Wrap(cause, _services.Folder.Root).Message;
        _log.Error("The journal of {0} was not written. {1}", _ledger!.Origin, _stopReason);
    }

    protected override void OnPersistRejected(Exception cause, object @event, long sequenceNr)
    {
        OnPersistFailure(cause, @event, sequenceNr);
        Context.Stop(Self);
    }

    protected override void OnRecoveryFailure(Exception reason, object? message = null)
    {
        _stopReason = $"The journal {PersistenceId} cannot be read: {reason.GetBaseException().Message}";
        _log.Error("{0}", _stopReason);
    }

    protected override void PostStop()
    {
        _alarm.Dispose();
        _stopping.Cancel();
        _stopping.Dispose();
        _services.Shelf.Residents.TryRemove(KeyValuePair.Create(_id, Self));
        foreach (var (requester, report) in _requesters)
            requester.Tell(report ?? ZoneReport.Failed(Trouble.Interrupted, _stopReason));
        base.PostStop();
    }

    private void Maintain()
    {
        if ((_ledger?.Origin ?? _state.Origin) is { } origin)
            Enqueue(new OpenZone(origin), ActorRefs.Nobody);
    }

    /// <summary>A requester has one command, which it repeats until it has the report.</summary>
    private void Accept(ZoneCommand command)
    {
        if (_requesters.GetValueOrDefault(Sender) is { } report)
            Sender.Tell(report);
        else if (command is ListKeys)
            Sender.Tell(new ZoneReport(null, new Diagnostics()) { Keys = KeysOf(command.Origin) });
        else if (_queue.Exists(queued => queued.Requester.Equals(Sender)))
            return;
        else if (_queue.Count < LongestQueue)
            Enqueue(command, Sender);
        else
            Sender.Tell(ZoneReport.Failed(Trouble.Unavailable, "Too many requests wait for this zone. Try later."));
    }

    private KeyView KeysOf(Name origin) => new(_state.Book ?? KeyBook.Empty(origin), _servedSince);

    private void Enqueue(ZoneCommand command, IActorRef requester)
    {
        _queue.Add((command, requester));
        if (_queue.Count == 1)
            Start();
    }

    private void Start()
    {
        var first = _queue[0].Command;
        var ledger = _ledger ??= new Ledger(first.Origin.ToLower(), _state, Self, _services, _stopping.Token);
        var group = _queue.Select(queued => queued.Command).TakeWhile(ChangeGroup.MayJoin);
        var commands = group.Take(ChangeGroup.MostMembers).DefaultIfEmpty(first).ToList();
        _running = commands.Count;
        _services.Shelf.Turns
            .RunAsync(_id, () => ZoneJobs.RunSome(commands, ledger), onlyReads: false, _stopping.Token)
            .PipeTo(
                Self,
                success: ended => new JobEnded(ledger, ended.Report, ended.Count),
                failure: fault =>
                    new JobEnded(ledger, ZoneReport.Failed(Trouble.Unavailable, $"A fault in Epsilon: {fault}"), 1));
    }

    /// <summary>A job that an earlier incarnation started has another ledger, and cannot commit.</summary>
    private void Record(Commit commit)
    {
        if (commit.Ledger != _ledger)
            return;
        Persist(commit.Event, happened =>
        {
            _state = _state.Apply(happened, LastSequenceNr);
            foreach (var mirror in Cluster.Get(Context.System).Others(MirrorActor.Name))
                mirror.Tell(new Committed(_id, LastSequenceNr), ActorRefs.NoSender);

            // A first version has too few events before it for a checkpoint to pay.
            if (happened is SnapshotCommitted && LastSequenceNr > 2)
                SaveCheckpoint();
            Sender.Tell(_state);
        });
    }

    /// <summary>It stands where its snapshot does, so that a replay has the changes made during a fold.</summary>
    private void SaveCheckpoint() => SnapshotStore.Tell(new SaveSnapshot(
        new SnapshotMetadata(SnapshotterId, _state.Snapshots[^1].Sequence, _services.Time.GetUtcNow().UtcDateTime),
        _state.ToCheckpoint()));

    private void Finish(JobEnded ended)
    {
        if (ended.Ledger != _ledger)
            return;
        if (ended.Report is { Failure: { } overtaken, Trouble: Trouble.Interrupted })
        {
            _stopReason = overtaken;
            Context.Stop(Self);
            return;
        }

        var (command, requester) = _queue[0];
        var answered = _queue.GetRange(0, ended.Count);
        _queue.RemoveRange(0, ended.Count);
        _servedSince = _ledger.ServedSince;
        if (ended.Report.Aftermath is { } aftermath)
            LogFailure(command.Origin, aftermath);
        if (ended.Report.Failure is { } failure && requester.IsNobody() && !_queue.Exists(IsLoadOrOpen))
            LogFailure(command.Origin, failure);

        SetAlarm(afterFailure: ended.Report.Failure is not null);
        foreach (var (_, member) in answered)
        {
            if (_requesters.ContainsKey(member))
                _requesters[member] = ended.Report;
            member.Tell(ended.Report);
        }

        if (_ledger.WantsFolding && !requester.IsNobody() && !_queue.Exists(queued => queued.Requester.IsNobody()))
            _queue.Add((new OpenZone(command.Origin), ActorRefs.Nobody));
        if (_queue.Count > 0)
            Start();
    }

    /// <summary>These meet the same failure as the upkeep before them, and report it themselves.</summary>
    private static bool IsLoadOrOpen((ZoneCommand Command, IActorRef _) queued) =>
        queued.Command is LoadZone or OpenZone or SignZone or RefreshZone;

    private void LogFailure(Name origin, string failure)
    {
        if (failure == _logged.Failure && _services.Time.GetElapsedTime(_logged.At) < QuietPeriod)
            return;
        _logged = (failure, _services.Time.GetTimestamp());
        _log.Error("{0}: {1}", origin, failure);
    }

    /// <summary>While a job runs the ledger is its own, and its end sets the alarm again.</summary>
    private void WakeUp()
    {
        if (_ledger is null || _queue.Count > 0)
            return;
        if (_state.Sequence == 0 && _requesters.Count == 0)
            Context.Parent.Tell(new Passivate(PoisonPill.Instance));
        else if (_ledger.Agenda.IsDue)
            Maintain();
        else
            SetAlarm(afterFailure: false);
    }

    private void SetAlarm(bool afterFailure)
    {
        // An actor that has stored nothing was hailed by a slip, and would otherwise be remembered for ever.
        if ((_state.Sequence == 0 ? Pulse : _ledger!.Agenda.Next - _services.Time.GetUtcNow()) is not { } wait)
            return;
        var soonest = afterFailure && wait <= TimeSpan.Zero
            ? _services.Settings.Policy.RenewBefore / 20
            : TimeSpan.FromSeconds(1);
        var ticks = Math.Min(Math.Max(wait.Ticks, soonest.Ticks), Pulse.Ticks);
        _alarm.Change(TimeSpan.FromTicks(ticks), Timeout.InfiniteTimeSpan);
    }

    /// <summary>Finds the actor, and starts it if need be. Unlike a command, it may be repeated.</summary>
    internal sealed record Hail(Name Origin) : IPeerMessage;

    /// <summary>Answers a <see cref="Hail"/>, whose sender from then on gets a report if the actor stops.</summary>
    internal sealed record Present : IPeerMessage;

    /// <summary>From the running job, which waits for the new <see cref="ZoneState"/>.</summary>
    internal sealed record Commit(Ledger Ledger, IZoneEvent Event);

    /// <summary>From a fold that has ended in the background.</summary>
    internal sealed record Folded;

    /// <param name="Count">How many commands the report answers.</param>
    private sealed record JobEnded(Ledger Ledger, ZoneReport Report, int Count);

    private sealed record Wake;
}
