using Akka.Actor;
using Akka.Cluster.Sharding;
using Akka.Event;
using Epsilon.Core.Mirroring;

namespace Epsilon.Core.Zones;

/// <summary>
/// Sees to it that every zone has an actor, without which its signatures would run out. Sharding should do so alone,
/// but in Akka 1.5 it has two gaps when the journal fails under the store in which its coordinator remembers shards.
/// </summary>
internal sealed class WardenActor : ReceiveActor, IWithTimers
{
    /// <summary>The type is private to the coordinator.</summary>
    private const string StoreStopped = "RememberEntitiesStoreStopped";

    private static readonly TimeSpan FirstRollCall = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(10);

    public WardenActor(Shelf shelf)
    {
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
            foreach (var edition in shelf.Editions.Where(edition => edition.Value.Zone is not null))
                zones.Tell(new ShardRegion.StartEntity(edition.Key), ActorRefs.NoSender);
        });
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() =>
        Timers.StartPeriodicTimer(nameof(RollCall), new RollCall(), FirstRollCall, Interval);

    private sealed record RollCall;
}
