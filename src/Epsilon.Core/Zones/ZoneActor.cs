using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Event;
using Epsilon.Core.Clustering;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Zones.Jobs;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// One zone. It runs the zone's jobs one at a time, and wakes when upkeep is due. What a job decides and writes is in
/// <see cref="ZoneJobs"/>.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
internal sealed class ZoneActor : ReceiveActor
{
    /// <summary>Its name in sharding, which is stored.</summary>
    public const string Kind = "zones";

    private const int LongestQueue = 1024;

    /// <summary>Failed upkeep is tried at every pulse, but the same failure is logged only this often.</summary>
    private static readonly TimeSpan QuietPeriod = TimeSpan.FromHours(1);

    private readonly string _id;
    private readonly ZoneServices _services;
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly List<(ZoneCommand Command, IActorRef Requester)> _queue = [];
    private readonly Dictionary<IActorRef, ZoneReport?> _requesters = [];
    private readonly CancellationTokenSource _stopping = new();
    private readonly ITimer _alarm;
    private readonly UpkeepPacing _pacing;
    private Ledger? _ledger;
    private bool _isBusy;

    /// <summary>How many of the queue the running job was given. Upkeep has none.</summary>
    private int _running;
    private DateTimeOffset? _servedSince;
    private (string? Failure, long At) _logged;
    private string _stopReason = "The zone's actor was stopped before it had finished.";

    public ZoneActor(string id, ZoneServices services)
    {
        (_id, _services) = (id, services);
        services.Shelf.Residents[id] = Self;
        _pacing = new UpkeepPacing(services.Time, retry: services.Settings.Policy.RenewBefore / 20);
        var self = Self;
        _alarm = services.Time.CreateTimer(
            _ => self.Tell(new Wake()), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

        Receive<Locate>(_ =>
        {
            _requesters.TryAdd(Context.Watch(Sender), null);
            Sender.Tell(new Located());
        });
        Receive<Terminated>(gone => Forget(gone.ActorRef));
        Receive<ZoneCommand>(Accept);
        Receive<Committed>(Announce);
        Receive<JobEnded>(Finish);
        Receive<Wake>(_ => WakeUp());
        Receive<OriginRead>(Begin);
    }

    /// <summary>Sharding starts the actor by its id alone, and only the journal knows what a hash stands for.</summary>
    protected override void PreStart()
    {
        if (ZoneId.OriginOf(_id) is { } origin)
        {
            Begin(new OriginRead(origin));
            return;
        }

        Background.OnOwnThread(() => _services.Journal!.Read(_id).Origin, _stopping.Token)
            .PipeTo(Self, success: read => new OriginRead(read), failure: error => new OriginRead(null, error));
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

    private void Begin(OriginRead read)
    {
        if (read.Origin is { } origin)
        {
            _ = LedgerOf(origin);
            StartNext();
        }
        else if (_ledger is null && read.Failure is { } failure)
        {
            _stopReason = $"The journal of the zone {_id} cannot be read: {failure.GetBaseException().Message}";
            _log.Error("{0}", _stopReason);
            Context.Stop(Self);
        }
    }

    private void Forget(IActorRef requester)
    {
        _requesters.Remove(requester);
        var waiting = _queue.FindIndex(queued => queued.Requester.Equals(requester));
        if (waiting >= _running)
            _queue.RemoveAt(waiting);
    }

    private void Announce(Committed notice)
    {
        foreach (var mirror in Cluster.Get(Context.System).Others(MirrorActor.Name))
            mirror.Tell(notice, ActorRefs.NoSender);
    }

    /// <summary>A requester has one command, which it repeats until it has the report.</summary>
    private void Accept(ZoneCommand command)
    {
        if (_requesters.GetValueOrDefault(Sender) is { } report)
            Sender.Tell(report);
        else if (command is ListKeys && _ledger is { Journal.WasRead: true } ledger)
            Sender.Tell(new ZoneReport(null, new Diagnostics()) { Keys = new KeyView(ledger.Book, _servedSince) });
        else if (_queue.Exists(queued => queued.Requester.Equals(Sender)))
            return;
        else if (_queue.Count < LongestQueue)
            Enqueue(command, Sender);
        else
            Sender.Tell(ZoneReport.Failed(Trouble.Unavailable, "Too many requests wait for this zone. Try later."));
    }

    private Ledger LedgerOf(Name origin) => _ledger ??= new Ledger(origin.ToLower(), Self, _services, _stopping.Token);

    private void Enqueue(ZoneCommand command, IActorRef requester)
    {
        _queue.Add((command, requester));
        LedgerOf(command.Origin).DoClientsWait = true;
        StartNext();
    }

    /// <summary>While a job runs the ledger is its own, and its end calls this again.</summary>
    private void StartNext()
    {
        if (_isBusy || _ledger is not { } ledger)
            return;

        if (_pacing.IsNext(ledger, doClientsWait: _queue.Count > 0))
        {
            _pacing.UpkeepBegan();
            Start(() => (ZoneJobs.RunUpkeep(ledger), 0), ledger);
        }
        else if (_queue.Count > 0)
        {
            var group = _queue.Select(queued => queued.Command).TakeWhile(ChangeGroup.MayJoin);
            var commands = group.Take(ChangeGroup.MostMembers).DefaultIfEmpty(_queue[0].Command).ToList();
            _running = commands.Count;
            Start(() => ZoneJobs.RunSome(commands, ledger), ledger);
        }
        else if ((IsEmpty(ledger) ? UpkeepPacing.Pulse : _pacing.SleepFor(ledger)) is { } sleep)
        {
            _alarm.Change(sleep, Timeout.InfiniteTimeSpan);
        }
    }

    private static bool IsEmpty(Ledger ledger) => ledger is { State.Sequence: 0, Journal.IsStale: false };

    private void Start(Func<(ZoneReport Report, int Count)> job, Ledger ledger)
    {
        (_isBusy, ledger.DoClientsWait) = (true, _queue.Count > _running);
        var (before, turns) = (ledger.State.Sequence, _services.Shelf.Turns);
        var running = _services.Settings.Secondaries.ContainsKey(ledger.Origin)
            ? turns.RunForSecondaryAsync(_id, job, _stopping.Token)
            : turns.RunAsync(_id, job, onlyReads: false, _stopping.Token);
        running.PipeTo(
            Self,
            success: ended => new JobEnded(ledger, before, ended.Report, ended.Count),
            failure: fault => new JobEnded(
                ledger, before, ZoneReport.Failed(Trouble.Unavailable, $"A fault in Epsilon: {fault}"), 1));
    }

    /// <summary>A job that an earlier incarnation started has another ledger.</summary>
    private void Finish(JobEnded ended)
    {
        if (ended.Ledger != _ledger)
            return;

        var (report, wasUpkeep) = (ended.Report, _running == 0);
        (_isBusy, _running, _servedSince) = (false, 0, _ledger.ServedSince);
        if (report.Aftermath is { } aftermath)
            LogFailure(_ledger.Origin, aftermath);

        if (wasUpkeep)
        {
            _pacing.UpkeepEnded(_ledger, _ledger.State.Sequence != ended.SequenceBefore, report.Failure is not null);
            if (report.Failure is { } failure && !_queue.Exists(IsLoadOrOpen))
                LogFailure(_ledger.Origin, failure);
        }
        else
        {
            _pacing.ClientJobEnded();
            Answer(ended.Count, report);
        }

        StartNext();
    }

    private void Answer(int count, ZoneReport report)
    {
        foreach (var (_, requester) in _queue.Take(count))
        {
            if (_requesters.ContainsKey(requester))
                _requesters[requester] = report;
            requester.Tell(report);
        }

        _queue.RemoveRange(0, count);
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

    private void WakeUp()
    {
        // An actor that has stored nothing was hailed by a slip, and would otherwise be remembered for ever.
        if (_ledger is not null && !_isBusy && IsEmpty(_ledger) && _requesters.Count == 0)
            Context.Parent.Tell(new Passivate(PoisonPill.Instance));
        else
            StartNext();
    }

    /// <summary>Finds the actor, and starts it if need be. Unlike a command, it may be repeated.</summary>
    internal sealed record Locate(Name Origin) : IPeerMessage;

    /// <summary>Answers a <see cref="Locate"/>, whose sender from then on gets a report if the actor stops.</summary>
    internal sealed record Located : IPeerMessage;

    /// <summary>There may be upkeep to do: the alarm has rung, a fold has ended, or the clock was set.</summary>
    internal sealed record Wake;

    private sealed record OriginRead(Name? Origin, Exception? Failure = null);

    /// <param name="Count">How many commands the report answers.</param>
    private sealed record JobEnded(Ledger Ledger, long SequenceBefore, ZoneReport Report, int Count);
}
