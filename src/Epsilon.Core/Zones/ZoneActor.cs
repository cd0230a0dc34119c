using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Event;
using Epsilon.Core.Clustering;
using Epsilon.Core.Health;
using Epsilon.Core.Replicas;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Replication;

namespace Epsilon.Core.Zones;

/// <summary>
/// One zone's queue. It runs the zone's jobs one at a time, with upkeep between them, and passivates when it has long
/// had nothing to do. What a job does is in <see cref="CommandRunner"/>, and waits for other servers are in
/// <see cref="NetworkWork"/>.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
internal sealed class ZoneActor : ReceiveActor
{
    /// <summary>Its name in sharding, which nodes of every release share.</summary>
    public const string Kind = "zones";

    /// <summary>
    /// Longer than a signed update can be sent again, as only the actor knows those that made no version.
    /// </summary>
    internal static readonly TimeSpan IdleTimeout = TimeSpan.FromMinutes(10);

    /// <summary>
    /// On a node with more actors than this, one that no client has used passivates as soon as it is idle. A start or a
    /// round of renewals would otherwise hold an actor for each of its zones at once.
    /// </summary>
    internal const int ManyActors = 128;

    private static readonly TimeSpan ShortestAlarm = TimeSpan.FromMilliseconds(100);

    private readonly string _id;
    private readonly ZoneServices _services;
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly CommandQueue _queue = new();
    private readonly CancellationTokenSource _stopping = new();
    private readonly ITimer _alarm;
    private readonly UpkeepPacing _pacing;

    /// <summary>Failed upkeep is tried at every pulse, and the same failure is logged once an hour.</summary>
    private readonly LogThrottle _failures;
    private (CommandRunner Runner, NetworkWork Network)? _zone;
    private bool _isBusy, _isPassivating;
    private bool _hasHadClient;

    /// <summary>Whether the table of due times will ask again, which would only start another actor.</summary>
    private bool _owesDueTime;
    private long _lastJob;

    public ZoneActor(string id, ZoneServices services)
    {
        (_id, _services, _lastJob) = (id, services, services.Time.GetTimestamp());
        (_pacing, _failures) = (new(services.Time), new(services.Time, TimeSpan.FromHours(1)));
        var self = services.Node.Actors[id] = Self;
        _alarm =
            services.Time.CreateTimer(_ => self.Tell(new Wake()), null, UpkeepPacing.Pulse, Timeout.InfiniteTimeSpan);

        // The shard holds this back until the next actor has started.
        Receive<Locate>(_ => _isPassivating, Context.Parent.Forward);
        Receive<Locate>(_ =>
        {
            _queue.Register(Context.Watch(Sender));
            Sender.Tell(new Located());
        });
        Receive<Terminated>(gone =>
        {
            _queue.Forget(gone.ActorRef);
            if (IsSurplus)
                StartNext();
        });
        Receive<ZoneCommand>(Accept);
        Receive<Step>(step => Enqueue(step.Command, Sender));
        Receive<Committed>(Announce);
        Receive<JobEnded>(Finish);
        Receive<NetworkEnded>(Finish);
        Receive<Wake>(_ => StartNext());
    }

    /// <summary>Only the actor of a secondary zone knows when that was last refreshed.</summary>
    private bool IsSurplus => !_hasHadClient && !_owesDueTime && _zone?.Runner.Copy.Origin is { } origin
        && !_services.Policies[origin].IsSecondary && _services.Node.Actors.Count > ManyActors;

    protected override void PostStop()
    {
        _alarm.Dispose();
        _stopping.Cancel();
        _services.Node.Actors.TryRemove(KeyValuePair.Create(_id, Self));
        if (_zone?.Runner.Copy.Origin is { } origin)
            _services.Node.Problems.ClearActors(origin);
        _queue.AnswerAll(
            ZoneReport.Failed(Trouble.Interrupted, "The zone's actor was stopped before it had finished."));
    }

    private void Announce(Committed notice)
    {
        foreach (var follower in Cluster.Get(Context.System).Others(JournalFollowerActor.Name))
            follower.Tell(notice, ActorRefs.NoSender);
    }

    /// <summary>A requester has one command, which it repeats until it has the report.</summary>
    private void Accept(ZoneCommand command)
    {
        var (runner, network) = _zone ??= Open(command.Origin.ToLower());
        var requester = Sender;
        if (_queue.IsRepetition(requester))
            return;

        _hasHadClient |= command is not (OpenZone or LoadZone { IsFromClient: false });
        if (command is OpenZone { IsReminder: true })
        {
            StartNext();

            // An actor that has to stay is asked for often, so that a failover starts it again.
            var untilDue = _isBusy || !network.IsIdle ? TimeSpan.Zero
                : runner.Upkeep.NeedsActor ? new[] { UntilDue(), UpkeepPacing.Pulse }.Min()
                : UntilDue() ?? Timeout.InfiniteTimeSpan;
            _owesDueTime = untilDue == TimeSpan.Zero;
            requester.Tell(new ZoneReport(null, new Diagnostics()) { UntilDue = untilDue });
        }
        else if (command is ListKeys && runner.Copy.Journal.WasRead)
        {
            requester.Tell(new ZoneReport(null, new Diagnostics()) { Keys = runner.Copy.Keys });
        }
        else if (_queue.IsFull)
        {
            requester.Tell(ZoneReport.Failed(Trouble.Unavailable, "Too many requests wait for this zone. Try later."));
        }
        else if (network.Concerns(command))
        {
            _queue.SetAside(requester);
            network.RunAsync(command).PipeTo(Self, success: report => new NetworkEnded(requester, report));
        }
        else
        {
            Enqueue(command, requester);
        }
    }

    private (CommandRunner, NetworkWork) Open(Name origin)
    {
        var (self, stopping) = (Self, _stopping.Token);
        var runner = new CommandRunner(origin, self, _services, stopping);
        Task<ZoneReport> Run(ZoneCommand step) =>
            self.Ask<ZoneReport>(new Step(step), Timeout.InfiniteTimeSpan, stopping);
        return (runner, new NetworkWork(origin, Run, runner.Upkeep.Schedule, _services, stopping));
    }

    private void Enqueue(ZoneCommand command, IActorRef requester)
    {
        _queue.Add(command, requester);
        if (_zone is var (runner, _))
            runner.Upkeep.Pass.NoteClient();
        StartNext();
    }

    /// <summary>While a job runs the zone is its own, and its end calls this again.</summary>
    private void StartNext()
    {
        if (_isBusy || _isPassivating)
            return;
        if (_zone is not var (runner, network))
        {
            Sleep();
            return;
        }

        if (!runner.Upkeep.MustReadJournal && network.TryBeginDue() is { } due)
            due.PipeTo(Self, success: report => new NetworkEnded(null, report));

        if (_pacing.IsNext(runner.Upkeep, doClientsWait: _queue.HasWaiting))
        {
            _pacing.UpkeepBegan();
            Start(Lane.Upkeep, runner, () => (runner.RunUpkeep(), 0));
        }
        else if (_queue.HasWaiting)
        {
            var commands = _queue.TakeNext();
            Start(commands[0].Traits.Lane, runner, () => runner.RunSome(commands));
        }
        else
        {
            Sleep();
        }
    }

    private void Start(Lane lane, CommandRunner runner, Func<(ZoneReport Report, int Count)> job)
    {
        _isBusy = true;
        runner.Upkeep.Pass.BeginJob(_queue.HasWaiting);
        var before = runner.Copy.State.Sequence;
        _services.Lanes.InTurnAsync(lane, _id, job, _stopping.Token).PipeTo(
            Self,
            success: ended => new JobEnded(runner, before, ended.Report, ended.Count),
            failure: fault => new JobEnded(runner, before, ZoneReport.OfFault(fault), 1));
    }

    /// <summary>A job that an earlier incarnation started has another runner.</summary>
    private void Finish(JobEnded ended)
    {
        if (ended.Runner != _zone?.Runner)
            return;

        var (runner, report, origin) = (ended.Runner, ended.Report, ended.Runner.Copy.Origin);
        (_isBusy, _lastJob) = (false, _services.Time.GetTimestamp());
        LogFailure(origin, report.LaterFailure);
        if (_queue.IsRunning)
        {
            _pacing.ClientJobEnded();
            _queue.Answer(ended.Count, report);
        }
        else
        {
            _pacing.UpkeepEnded(
                runner.Upkeep, runner.Copy.State.Sequence != ended.SequenceBefore, report.Failure is not null);
            _services.Node.Problems.Set(origin, ProblemKind.Upkeep, ZoneHealth.WarningIf(report.Failure));
            LogFailure(origin, _queue.HasLoadOrOpen ? null : report.Failure);
        }

        if (!runner.Upkeep.IsDue)
            _services.Node.Problems.Set(origin, ProblemKind.Upkeep, problem: null);
        StartNext();
    }

    private void Finish(NetworkEnded ended)
    {
        if (ended.Requester is { } requester)
            _queue.Answer(requester, ended.Report);
        else if (_zone is var (runner, _))
            LogFailure(runner.Copy.Origin, ended.Report.Failure);
        StartNext();
    }

    private void LogFailure(Name origin, string? failure)
    {
        if (failure is not null)
            _failures.Write(failure, line => _log.Error("{0}: {1}", origin, line));
    }

    /// <summary>Null is never.</summary>
    private TimeSpan? UntilDue() =>
        _zone is var (runner, network) ? new[] { _pacing.UntilNext(runner.Upkeep), network.UntilDue }.Min() : null;

    /// <summary>An actor that has stored nothing was started by a slip, and need not stay long.</summary>
    private void Sleep()
    {
        var (wait, origin) = (UntilDue(), _zone?.Runner.Copy.Origin);
        var timeout = _zone?.Runner.Copy.State.Sequence > 0 ? IdleTimeout : UpkeepPacing.Pulse;
        var isNeeded = _queue.HasRequesters || wait < IdleTimeout
            || _zone is { Runner.Upkeep.NeedsActor: true } or { Network.IsIdle: false }
            || (origin is { } zone && _services.Node.Problems.HasActors(zone));
        if (isNeeded || (_services.Time.GetElapsedTime(_lastJob) < timeout && !IsSurplus))
        {
            var alarm = wait < UpkeepPacing.Pulse ? wait.Value : UpkeepPacing.Pulse;
            _alarm.Change(alarm > ShortestAlarm ? alarm : ShortestAlarm, Timeout.InfiniteTimeSpan);
            return;
        }

        if (wait is { } until)
            _services.WakeAt(origin!.Value, _services.Time.GetUtcNow() + until);
        _isPassivating = true;
        Context.Parent.Tell(new Passivate(PoisonPill.Instance));
    }

    /// <summary>Finds the actor, and starts it if need be. Unlike a command, it may be repeated.</summary>
    internal sealed record Locate(Name Origin) : IPeerMessage;

    /// <summary>Answers a <see cref="Locate"/>, whose sender from then on gets a report if the actor stops.</summary>
    internal sealed record Located : IPeerMessage;

    /// <summary>There may be work to do: the alarm has rung, a compaction has ended, or the clock was set.</summary>
    internal sealed record Wake;

    /// <summary>A command of the zone's own <see cref="NetworkWork"/>.</summary>
    private sealed record Step(ZoneCommand Command);

    /// <param name="Count">How many commands the report answers.</param>
    private sealed record JobEnded(CommandRunner Runner, long SequenceBefore, ZoneReport Report, int Count);

    /// <param name="Requester">Null for work that was due.</param>
    private sealed record NetworkEnded(IActorRef? Requester, ZoneReport Report);
}
