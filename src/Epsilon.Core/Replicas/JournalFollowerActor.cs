using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Event;
using Epsilon.Core.Clustering;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;

namespace Epsilon.Core.Replicas;

/// <summary>
/// A zone's actor has committed an event. The notice may be lost, and only saves the wait for a poll.
/// </summary>
internal sealed record Committed(string Id, long Sequence) : IPeerMessage;

/// <summary>
/// Serves a node's zones from storage: it reads each into the replica at the start, and then follows what other nodes
/// add to a shared journal. It starts no zone's actor, and needs no key.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
internal sealed class JournalFollowerActor : ReceiveActor
{
    /// <summary>Release 0.1.0 sends its notices to this name.</summary>
    public const string Name = "mirror";

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>A poll that takes longer leaves the node in doubt.</summary>
    private static readonly TimeSpan PollTimeout = TimeSpan.FromSeconds(5);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly CancellationTokenSource _stopping = new();

    /// <summary>By id, the zones that are being read, or are to be tried again.</summary>
    private readonly Dictionary<string, Reading> _behind = [];
    private readonly HashSet<string> _firstPass = [];
    private readonly ZoneServices _services;
    private readonly FollowerStatus _status;
    private readonly FollowerSettings _settings;
    private readonly ITimer _timer;
    private long? _pollBegan;
    private bool _hasPolled, _wantsAll = true;

    public JournalFollowerActor(ZoneServices services, FollowerStatus status, FollowerSettings settings)
    {
        (_services, _status, _settings) = (services, status, settings);
        var self = Self;
        _timer = services.Time.CreateTimer(_ => self.Tell(new Tick()), null, TimeSpan.Zero, Interval);

        Receive<Tick>(_ => Poll());
        Receive<Polled>(Compare);
        Receive<Committed>(
            notice => notice.Sequence > (Replicas[notice.Id]?.State.Sequence ?? 0), notice => Read(notice.Id));
        Receive<Committed>(_ => { });
        Receive<CaughtUp>(Finish);
    }

    private ZoneReplicas Replicas => _services.Replicas;

    /// <summary>
    /// In a shared journal a snapshot can be replaced while it is read, so one failure is not worth a word.
    /// </summary>
    private int QuietFailures => _settings.IsShared ? 1 : 0;

    protected override void PostStop()
    {
        _timer.Dispose();
        _stopping.Cancel();
        Replicas.IsCurrent = false;
    }

    /// <summary>
    /// Nobody else writes to a journal of one's own, so that is read only once, and the timer
    /// then runs only while a zone is to be tried again.
    /// </summary>
    private void Poll()
    {
        if (_pollBegan is { } began)
        {
            if (_settings.IsShared && _services.Time.GetElapsedTime(began) > PollTimeout)
                SetOutage("It does not answer.");
            return;
        }

        if (_hasPolled && !_settings.IsShared)
        {
            RetryFailures();
            if (_behind.Count == 0)
                _timer.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            return;
        }

        var wantsAll = _wantsAll;
        _pollBegan = _services.Time.GetTimestamp();
        _services.Lanes.RunAsync(Lane.Polls, () => ReadNews(wantsAll), _stopping.Token)
            .PipeTo(Self, success: news => new Polled(news), failure: error => new Polled(null, error));
    }

    private JournalNews ReadNews(bool wantsAll)
    {
        var news = _services.Journal.Poll(wantsAll);
        _settings.OnNews(news);
        return news;
    }

    private void Compare(Polled polled)
    {
        (_pollBegan, _wantsAll) = (null, polled.News is null);
        if (polled.News is { } news)
        {
            // A zone that the database no longer has ends before its first event.
            var known = news.IsWhole ? Replicas.Held.Ids.Concat(Replicas.Served?.Zones ?? []) : [];
            foreach (var id in news.Heads.Keys.Union(known))
                Compare(id, news.Heads.GetValueOrDefault(id, EventId.None));
            if (!_hasPolled)
                _firstPass.UnionWith(_behind.Keys);
            _hasPolled = true;
            RetryFailures();
        }

        SetOutage(polled.Failure?.GetBaseException().Message);
    }

    /// <summary>Any other last event is a reason to look, be it later, earlier or of another history.</summary>
    private void Compare(string id, EventId head)
    {
        if (head == Replicas[id]?.State.Head && !_behind.ContainsKey(id))
            return;

        var reading = ReadingOf(id);
        if (head != reading.Head && Replicas.Unrecovered.ContainsKey(id))
            reading.NotBefore = 0;
        reading.Head = head;
        Read(id);
    }

    private void RetryFailures()
    {
        foreach (var (id, reading) in _behind.Where(zone => !zone.Value.IsRunning).ToList())
        {
            // Every try here may have failed, while the zone's own actor has put it into service.
            var wasMended = _settings.IsShared
                ? reading.Head is { } head && head == Replicas[id]?.State.Head
                : !Replicas.Stuck.ContainsKey(id);
            if (wasMended)
                Forget(id);
            else
                Read(id);
        }
    }

    private Reading ReadingOf(string id) =>
        _behind.TryGetValue(id, out var known) ? known : _behind[id] = new Reading();

    private void Read(string id)
    {
        var reading = ReadingOf(id);
        reading.IsDue = true;
        if (reading.IsRunning || _services.Time.GetTimestamp() < reading.NotBefore)
            return;

        (reading.IsRunning, reading.IsDue) = (true, false);
        _services.Lanes.InTurnAsync(Lane.Replicas, id, new CatchUp(id, _services, _stopping.Token).Run, _stopping.Token)
            .PipeTo(Self, success: _ => new CaughtUp(id), failure: error => new CaughtUp(id, error));
    }

    private void Finish(CaughtUp done)
    {
        if (!_behind.TryGetValue(done.Id, out var reading))
            return;

        reading.IsRunning = false;
        if (done.Failure is { } failure)
        {
            Postpone(done.Id, reading, failure.GetBaseException().Message);
            return;
        }

        Forget(done.Id);
        if (reading.IsDue)
            Read(done.Id);
    }

    private void Postpone(string id, Reading reading, string reason)
    {
        var time = _services.Time;
        reading.NotBefore = time.GetTimestamp() + (Math.Min(reading.Failures++, 30) * time.TimestampFrequency);
        if (!_settings.IsShared)
            _timer.Change(Interval, Interval);
        if (reading.Failures <= QuietFailures)
            return;

        // Alone, a node hears the same from the zone's actor, which is woken to mend it.
        if (_settings.IsShared && Replicas.Stuck.GetValueOrDefault(id) != reason)
            _log.Error("This node cannot follow the journal of {0}, and tries again. {1}", id, reason);
        if (_settings.IsShared || Replicas[id] is null)
            _services.ReplicaWriter.SetStuck(id, reason);
        EndFirstPass(id);
    }

    private void Forget(string id)
    {
        _behind.Remove(id);
        _services.ReplicaWriter.SetStuck(id, reason: null);
        Replicas.Unrecovered.TryRemove(id, out _);
        EndFirstPass(id);
    }

    private void EndFirstPass(string id)
    {
        if (_firstPass.Remove(id))
            SetOutage(_status.Outage);
    }

    private void SetOutage(string? outage)
    {
        if (outage is not null && _status.Outage is null)
            _log.Error("The database is away, so zones cannot change. They are still served. {0}", outage);
        else if (outage is null && _status.Outage is not null)
            _log.Warning("The database is back.");

        var hasReadAll = _hasPolled && _firstPass.Count == 0;
        _status.Outage = outage;
        if (_settings.IsShared)
            Replicas.IsCurrent = outage is null && hasReadAll;
        if (hasReadAll || (outage is not null && !_settings.IsShared))
            _status.FirstPass.TrySetResult();
    }

    private sealed class Reading
    {
        /// <summary>The last event that a poll found.</summary>
        public EventId? Head { get; set; }

        /// <summary>Whether there is more to read than the running job may have seen.</summary>
        public bool IsDue { get; set; }

        public bool IsRunning { get; set; }

        public long NotBefore { get; set; }

        public int Failures { get; set; }
    }

    private sealed record Tick;

    private sealed record Polled(JournalNews? News, Exception? Failure = null);

    private sealed record CaughtUp(string Id, Exception? Failure = null);
}
