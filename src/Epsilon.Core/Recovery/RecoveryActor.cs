using Akka.Actor;
using Epsilon.Core.Zones;
using Epsilon.Dns;

namespace Epsilon.Core.Recovery;

/// <summary>
/// Asks a zone's actor to read its journal again when this node or one of its edges has served what that lacks. The
/// actor would otherwise not notice before its next commit.
/// </summary>
internal sealed class RecoveryActor : ReceiveActor, IWithTimers
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(1);

    private readonly Dictionary<Name, Attempt> _attempts = [];
    private readonly ZoneDesk _zones;
    private readonly ZoneServices _services;

    public RecoveryActor(ZoneDesk zones, ZoneServices services)
    {
        (_zones, _services) = (zones, services);
        Receive<Tick>(_ => AskWhereDue());
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private TimeProvider Time => _services.Time;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), Interval);

    private void AskWhereDue()
    {
        var node = _services.Node;
        var behind = node.Replicas.Unrecovered.Values
            .Concat(node.Edges.Keys.SelectMany(edge => edge.ZonesAhead)).ToHashSet();
        foreach (var (origin, _) in _attempts.Where(one => one.Value.Task.IsCompleted && !behind.Contains(one.Key)))
            _attempts.Remove(origin);

        foreach (var origin in behind)
        {
            var last = _attempts.GetValueOrDefault(origin);
            if (last is not null && (!last.Task.IsCompleted || Time.GetElapsedTime(last.Began) < last.Pause))
                continue;
            var pause = last is null ? 2 * Interval : new[] { 2 * last.Pause, LongestPause }.Min();
            var asking = _zones.RunAsync(new OpenZone(origin) { Force = true }, CancellationToken.None);
            _attempts[origin] = new Attempt(asking, Time.GetTimestamp(), pause);
        }
    }

    private sealed record Attempt(Task Task, long Began, TimeSpan Pause);

    private sealed record Tick;
}
