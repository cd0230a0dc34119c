using Akka.Actor;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Dns;

namespace Epsilon.Edge.Denials;

/// <summary>Logs when a zone begins to do without signatures, and when that has ended, but never a query.</summary>
internal sealed class LoadWatchActor : ReceiveActor
{
    internal static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);

    /// <summary>A load that hovers about the budget would otherwise fill the log.</summary>
    internal static readonly TimeSpan Calm = TimeSpan.FromSeconds(5);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly Dictionary<ZoneLoad, Seen> _seen = [];
    private readonly HashSet<ZoneLoad> _watched = [];
    private readonly Action<Name> _onWithdrawn;
    private readonly SigningBudget _budget;
    private readonly ZoneCatalog _catalog;
    private readonly TimeProvider _time;
    private readonly ITimer _timer;

    public LoadWatchActor(SigningBudget budget, ZoneCatalog catalog, TimeProvider time)
    {
        (_budget, _catalog, _time) = (budget, catalog, time);
        var self = Self;
        _timer = time.CreateTimer(_ => self.Tell(new Tick()), null, Interval, Interval);
        _onWithdrawn = origin => self.Tell(new Withdrawn(origin));
        Receive<Withdrawn>(gone =>
        {
            if (budget.Find(gone.Origin) is { } zone)
                _watched.Add(zone);
        });
        Receive<Tick>(_ =>
        {
            _watched.UnionWith(budget.TakeTroubled());
            foreach (var zone in _watched.ToList())
                Watch(zone);
            _watched.RemoveWhere(zone => !zone.IsOverloaded && catalog[zone.Origin] is not null);
        });
    }

    protected override void PreStart() => _catalog.Withdrawn += _onWithdrawn;

    protected override void PostStop()
    {
        _catalog.Withdrawn -= _onWithdrawn;
        _timer.Dispose();
    }

    private void Watch(ZoneLoad zone)
    {
        zone.Resume();
        var (seen, total) = (_seen.GetValueOrDefault(zone), zone.StandbyAnswers + zone.Refusals);
        if (total > seen.Total)
        {
            _seen[zone] = seen with { Total = total, At = _time.GetTimestamp() };
            if (!zone.IsOverloaded)
                Switch(zone);
        }
        else if (zone.IsOverloaded && _time.GetElapsedTime(seen.At) >= Calm)
        {
            (zone.IsOverloaded, _seen[zone]) = (false, seen with { Before = total });
            _log.Warning("{0} has all its denials signed on demand again, after {1} that were not.",
                zone.Origin, total - seen.Before);
        }
        else if (!zone.IsOverloaded && _catalog[zone.Origin] is null)
        {
            _seen.Remove(zone);
            _watched.Remove(zone);
            _budget.Forget(zone);
        }
    }

    private void Switch(ZoneLoad zone)
    {
        (zone.IsOverloaded, zone.Switches) = (true, zone.Switches + 1);
        var outcome = _catalog[zone.Origin] is { HasWholeStandby: true }
            ? "Its standby answers the rest."
            : "The rest get TC or SERVFAIL. With --standby nsec3-opt-out they would be answered.";
        _log.Warning("The signers cannot sign every denial for {0} in time. {1}", zone.Origin, outcome);
    }

    /// <param name="Before">The total when the zone was last calm.</param>
    private readonly record struct Seen(long Total, long At, long Before);

    private sealed record Withdrawn(Name Origin) : IDeadLetterSuppression;

    private sealed record Tick : IDeadLetterSuppression;
}
