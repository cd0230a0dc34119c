using Akka.Actor;
using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>
/// Sees one command through to a report. A job may take any time, so only the way to the zone's actor has a deadline.
/// A shard loses messages without a word, when it cannot write to the journal or the actor is just stopping. So the
/// actor is hailed until it answers, and is then given the command once.
/// </summary>
internal sealed class ErrandActor : ReceiveActor, IWithTimers
{
    /// <summary>Longer than a shard waits for the journal.</summary>
    internal static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);

    private static readonly TimeSpan HailInterval = TimeSpan.FromSeconds(1);

    private readonly TaskCompletionSource<ZoneReport> _outcome;
    private readonly ZoneActor.Hail _hail;
    private readonly ITimer _deadline;
    private bool _wasFound;

    public ErrandActor(
        ZoneCommand command, IActorRef zones, ZoneServices services, TaskCompletionSource<ZoneReport> outcome)
    {
        (_outcome, _hail) = (outcome, new(command.Origin));
        var self = Self;
        _deadline = services.Time.CreateTimer(_ => self.Tell(new Overdue()), null, Patience, Timeout.InfiniteTimeSpan);

        Receive<ZoneActor.Hail>(hail => zones.Tell(hail));
        Receive<ZoneActor.Present>(_ => !_wasFound, _ =>
        {
            _wasFound = true;
            Timers.CancelAll();
            Context.Watch(Sender).Tell(command);
        });
        Receive<ZoneReport>(End);
        Receive<Terminated>(_ => End(Failure("The zone's actor stopped before it had finished. Try again.")));
        Receive<Overdue>(_ => !_wasFound, _ => End(Failure(
            $"The zone's actor did not start within {Patience.TotalSeconds} seconds. Check that the disk of the data "
            + $"folder {services.Folder.Root} has room and can be written. What was stored before is unchanged.")));
        zones.Tell(_hail, self);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(_hail), _hail, HailInterval);

    protected override void PostStop()
    {
        _deadline.Dispose();
        _outcome.TrySetResult(Failure("The server is stopping."));
    }

    private static ZoneReport Failure(string reason) => new(null, new Diagnostics(), reason);

    private void End(ZoneReport report)
    {
        _outcome.TrySetResult(report);
        Context.Stop(Self);
    }

    private sealed record Overdue;
}
