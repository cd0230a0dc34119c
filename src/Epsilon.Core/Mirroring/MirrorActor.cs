using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Event;
using Epsilon.Core.Clustering;
using Epsilon.Core.Zones;
using Epsilon.Zones;

namespace Epsilon.Core.Mirroring;

/// <summary>
/// A zone's actor has committed an event. The notice may be lost, and only saves the wait for a poll.
/// </summary>
internal sealed record Committed(string Id, long Sequence) : IPeerMessage;

/// <summary>Keeps a node's shelf up with the journal that the cluster shares.</summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
internal sealed class MirrorActor : ReceiveActor
{
    public const string Name = "mirror";

    /// <summary>A snapshot can be replaced while it is read, so one failure of a zone is not worth a word.</summary>
    private const int QuietFailures = 1;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>A poll that takes longer leaves the node in doubt.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly CancellationTokenSource _stopping = new();
    private readonly Dictionary<string, Track> _tracks = [];
    private readonly IJournalReader _journal;
    private readonly ZoneServices _services;
    private readonly MirrorHealth _health;
    private readonly ITimer _timer;
    private long? _pollBegan;
    private int? _firstPass;

    public MirrorActor(IJournalReader journal, ZoneServices services, MirrorHealth health)
    {
        (_journal, _services, _health) = (journal, services, health);
        var self = Self;
        _timer = services.Time.CreateTimer(_ => self.Tell(new Tick()), null, TimeSpan.Zero, Interval);
        Receive<Tick>(_ => Poll());
        Receive<Polled>(Compare);
        Receive<Committed>(notice => Notice(notice.Id, notice.Sequence));
        Receive<CaughtUp>(Finish);
    }

    protected override void PostStop()
    {
        _timer.Dispose();
        _stopping.Cancel();
        _services.Shelf.IsCurrent = false;
    }

    private void Poll()
    {
        if (_pollBegan is { } began)
        {
            if (_services.Time.GetElapsedTime(began) > Patience)
                SetOutage("It does not answer.");
            return;
        }

        _pollBegan = _services.Time.GetTimestamp();
        Background.OnOwnThread(_journal.Heads, _stopping.Token)
            .PipeTo(Self, success: heads => new Polled(heads), failure: error => new Polled([], error));
    }

    private void Compare(Polled polled)
    {
        _pollBegan = null;
        if (polled.Failure is null)
        {
            polled.Heads.ForEach(head => Notice(head.Id, head.Sequence));
            _firstPass ??= _tracks.Values.Count(track => track.IsInFirstPass = track.IsRunning);
        }

        SetOutage(polled.Failure?.GetBaseException().Message);
    }

    private void SetOutage(string? outage)
    {
        if (outage is not null && _health.Outage is null)
            _log.Error("The database is away, so zones cannot change. They are still served. {0}", outage);
        else if (outage is null && _health.Outage is not null)
            _log.Warning("The database is back.");
        (_health.Outage, _health.HasCaughtUp) = (outage, _health.HasCaughtUp || _firstPass == 0);
        _services.Shelf.IsCurrent = outage is null && _firstPass == 0;
    }

    private void Notice(string id, long sequence)
    {
        var track = _tracks.TryGetValue(id, out var known) ? known : _tracks[id] = new Track();
        track.Wanted = Math.Max(track.Wanted, sequence);
        track.Reached = Math.Max(track.Reached, _services.Shelf[id]?.State.Sequence ?? 0);
        if (track.Reached >= track.Wanted)
        {
            // Also if every try here failed, and the zone's own actor put it on the shelf.
            _services.Shelf.Stuck.TryRemove(id, out _);
            track.Failures = 0;
            EndFirstPass(track);
        }

        if (track.IsRunning || track.Reached >= track.Wanted || _services.Time.GetTimestamp() < track.NotBefore)
            return;
        track.IsRunning = true;
        _services.Shelf.Turns
            .RunAsync(id, () => CatchUp.Run(id, _journal, _services, _stopping.Token), onlyReads: true, _stopping.Token)
            .PipeTo(Self, success: last => new CaughtUp(id, last), failure: error => new CaughtUp(id, 0, error));
    }

    private void Finish(CaughtUp done)
    {
        var track = _tracks[done.Id];
        var hasMoved = done.Sequence > track.Reached;
        (track.IsRunning, track.Reached) = (false, Math.Max(track.Reached, done.Sequence));
        track.Failures = done.Failure is null ? 0 : track.Failures + 1;
        if (done.Failure is { } failure)
            Postpone(done.Id, track, failure.GetBaseException().Message);
        else if (hasMoved)
            Notice(done.Id, track.Wanted);

        if (track.Failures != QuietFailures)
            EndFirstPass(track);
    }

    private void EndFirstPass(Track track)
    {
        if (!track.IsInFirstPass)
            return;
        (track.IsInFirstPass, _firstPass) = (false, _firstPass - 1);
        SetOutage(_health.Outage);
    }

    private void Postpone(string id, Track track, string reason)
    {
        var (time, stuck) = (_services.Time, _services.Shelf.Stuck);
        track.NotBefore = time.GetTimestamp() + (Math.Min(track.Failures - 1, 30) * time.TimestampFrequency);
        if (track.Failures > QuietFailures && stuck.GetValueOrDefault(id) != reason)
            _log.Error("This node's replica of {0} is behind, and is tried again. {1}", id, stuck[id] = reason);
    }

    private sealed class Track
    {
        public long Wanted { get; set; }

        public long Reached { get; set; }

        public long NotBefore { get; set; }

        public int Failures { get; set; }

        public bool IsRunning { get; set; }

        public bool IsInFirstPass { get; set; }
    }

    private sealed record Tick;

    private sealed record Polled(List<(string Id, long Sequence)> Heads, Exception? Failure = null);

    private sealed record CaughtUp(string Id, long Sequence, Exception? Failure = null);
}

/// <summary>What a <see cref="MirrorActor"/> knows of the database, for any thread to read.</summary>
internal sealed class MirrorHealth
{
    /// <summary>Why the last poll failed, if it did.</summary>
    public string? Outage { get; set; }

    /// <summary>Whether every zone that the journal had at the start has had its turn.</summary>
    public bool HasCaughtUp { get; set; }
}
