using Akka.Actor;

namespace Epsilon.Core.Zones;

/// <summary>
/// Sees one command through to a report. A job may take any time, so only the way to the zone's actor has a deadline.
/// Shards and remoting lose messages without a word. So the actor is sought until it answers, and is then given the
/// command until it reports. It knows a repetition by its sender.
/// </summary>
internal sealed class CommandDeliveryActor : ReceiveActor, IWithTimers
{
    /// <summary>Longer than a failover takes.</summary>
    internal static readonly TimeSpan LocateTimeout = TimeSpan.FromSeconds(45);

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly TaskCompletionSource<ZoneReport> _outcome;
    private readonly ITimer _deadline;
    private IActorRef? _zone;

    public CommandDeliveryActor(
        ZoneCommand command, IActorRef zones, ZoneServices services, TaskCompletionSource<ZoneReport> outcome)
    {
        _outcome = outcome;
        var self = Self;
        _deadline =
            services.Time.CreateTimer(_ => self.Tell(new Overdue()), null, LocateTimeout, Timeout.InfiniteTimeSpan);

        Receive<Again>(_ => (_zone ?? zones).Tell(_zone is null ? new ZoneActor.Locate(command.Origin) : command));
        Receive<ZoneActor.Located>(_ => _zone is null, _ => (_zone = Context.Watch(Sender)).Tell(command));
        Receive<ZoneReport>(End);
        Receive<Terminated>(_ => End(ZoneReport.Failed(
            Trouble.Interrupted, "The zone's actor stopped before it had finished. Try again.")));
        Receive<Overdue>(_ => _zone is null, _ => End(ZoneReport.Failed(
            Trouble.Unavailable,
            $"The zone's actor did not start within {LocateTimeout.TotalSeconds} seconds. Check that a node has the "
            + "role zones. What was stored before is unchanged.")));
        self.Tell(new Again());
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Again), new Again(), Interval);

    protected override void PostStop()
    {
        _deadline.Dispose();
        _outcome.TrySetResult(ZoneReport.Failed(Trouble.Interrupted, "The server is stopping."));
    }

    private void End(ZoneReport report)
    {
        _outcome.TrySetResult(report);
        Context.Stop(Self);
    }

    private sealed record Again;

    private sealed record Overdue;
}
