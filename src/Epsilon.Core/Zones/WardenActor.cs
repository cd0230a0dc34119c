using Akka.Actor;
using Akka.Cluster.Sharding;
using Akka.Event;
using Epsilon.Core.Mirroring;

namespace Epsilon.Core.Zones;

/// <summary>
/// Sees to it that every zone has an actor, without which its signatures would run out. Sharding should do so alone,
/// but in Akka 1.5 it has two gaps when the journal fails under the store in which its coordinator remembers shards.
/// It also wakes them when the clock is set, which no timer notices.
/// </summary>
internal sealed class WardenActor : ReceiveActor, IWithTimers
{
    /// <summary>The type is private to the coordinator.</summary>
    private const string StoreStopped = "RememberEntitiesStoreStopped";

    private static readonly TimeSpan FirstRollCall = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan ClockInterval = TimeSpan.FromSeconds(1);

    public WardenActor(Shelf shelf, TimeProvider time)
    {
        var steps = new ClockSteps(time);
        Receive<ReadClock>(_ =>
        {
            if (steps.Take() == TimeSpan.Zero)
                return;
            foreach (var zone in shelf.Residents.Values)
                zone.Tell(new ZoneActor.Wake(), ActorRefs.NoSender);
        });

        // An idle coordinator passes over the end of its store, and then waits for ever. Its supervisor replaces it.
        Receive<UnhandledMessage>(unhandled =>
        {
            if (unhandled.Message.GetType().Name == StoreStopped)
                unhandled.Recipient.Tell(PoisonPill.Instance);
        });

        // A shard that was allocated but not stored works, until the whole cluster starts again without it.
        Receive<RollCall>(_ =>
        {
            var zones = ClusterSharding.Get(Context.System).ShardRegion(ZoneActor.Kind);
            foreach (var edition in shelf.Versions.Where(edition => edition.Value.Zone is not null))
                zones.Tell(new ShardRegion.StartEntity(edition.Key), ActorRefs.NoSender);
        });
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        Timers.StartPeriodicTimer(nameof(RollCall), new RollCall(), FirstRollCall, Interval);
        Timers.StartPeriodicTimer(nameof(ReadClock), new ReadClock(), ClockInterval);
    }

    private sealed record RollCall;

    private sealed record ReadClock;
}
