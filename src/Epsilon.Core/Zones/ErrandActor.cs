using Akka.Actor;
using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>
/// Sees one command through to a report. A job may take any time, so only the way to the zone's actor has a deadline:
/// a shard that cannot write to the journal drops what it has buffered, and tells nobody.
/// </summary>
internal sealed class ErrandActor : ReceiveActor
{
    /// <summary>Longer than a shard waits for the journal.</summary>
    internal static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);

    private readonly TaskCompletionSource<ZoneReport> _outcome;
    private readonly ITimer _deadline;
    private bool _wasReceived;

    public ErrandActor(
        ZoneCommand command, IActorRef zones, ZoneServices services, TaskCompletionSource<ZoneReport> outcome)
    {
        _outcome = outcome;
        var self = Self;
        _deadline = services.Time.CreateTimer(_ => self.Tell(new Overdue()), null, Patience, Timeout.InfiniteTimeSpan);

        Receive<ZoneActor.Received>(_ =>
        {
            _wasReceived = true;
            Context.Watch(Sender);
        });
        Receive<ZoneReport>(End);
        Receive<Terminated>(_ => End(Failure("The zone's actor stopped before it had finished. Try again.")));
        Receive<Overdue>(_ => !_wasReceived, _ => End(Failure(
            $"The zone's actor did not start within {Patience.TotalSeconds} seconds. Check that the disk of the data "
            + $"folder {services.Folder.Root} has room and can be written. What was stored before is unchanged.")));
        zones.Tell(command, self);
    }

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
