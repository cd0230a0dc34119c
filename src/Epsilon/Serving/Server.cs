using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Commands;
using Epsilon.Edge;
using Epsilon.Edge.Serving;
using Epsilon.Output;
using Epsilon.Replication;
using Epsilon.Settings;

namespace Epsilon.Serving;

/// <summary><c>epsilon serve</c> from start to stop, and what its two kinds of process have in common.</summary>
internal static class Server
{
    /// <summary>Queries wait this long in their sockets, so that a quick start shows no SERVFAIL.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    /// <summary>How long a stop waits beyond the deadline of the last parked query.</summary>
    private static readonly TimeSpan LastAnswers = TimeSpan.FromSeconds(1);

    public static async Task<int> RunAsync(ServeSettings settings)
    {
        using var signals = new Signals();
        try
        {
            await (settings.Cluster.Has(Roles.Core)
                ? new CoreServer(settings, signals).ServeAsync()
                : EdgeServer.ServeAsync(settings, signals.Stopping));
        }
        catch (OperationCanceledException) when (signals.Stopping.IsCancellationRequested)
        {
            Terminal.Inform("Stopped.");
        }

        return ExitStatus.Success;
    }

    /// <summary>An actor system that is no member of any cluster.</summary>
    public static ActorSystem NewEdgeSystem(ServeSettings? settings = null) => AkkaSettings.Start(
        settings?.Akka.ForEdge ?? Akka.Configuration.Config.Empty,
        config => ActorSystem.Create("edge", config.WithFallback("akka.scheduler.tick-duration = 25ms")));

    public static string NameOfEdge(Listeners listeners) => $"{Environment.MachineName} {listeners.Endpoints[0]}";

    public static Task UntilLoadedOrLate(Task loading, CancellationToken stopping) =>
        Task.WhenAny(loading, Task.Delay(Grace, stopping));

    public static IActorRef Answer(
        ActorSystem system,
        ServeSettings settings,
        Listeners listeners,
        ZoneCatalog catalog,
        IActorRef signers,
        Relay relay,
        EdgeState state) =>
        system.ActorOf(
            Props.Create(() =>
                new EdgeActor(listeners, catalog, signers, relay, settings.Edge, state, TimeProvider.System)),
            "edge");

    /// <summary>When the server is told to stop, lets its edge send what it owes while the signers are there.</summary>
    public static async Task DrainAsync(
        IActorRef? edge, EdgeState state, ServeSettings settings, CancellationToken stopping)
    {
        var timeout = settings.Denials.Deadline + LastAnswers;
        if (edge is not null && stopping.IsCancellationRequested
            && !await Draining.RunAsync(edge, state, timeout, TimeProvider.System))
        {
            Terminal.Warn("Some answers or transfers were still under way, and are cut off by the stop.");
        }
    }

    public static async Task UntilAsync(Func<bool> condition, CancellationToken stopping)
    {
        while (!condition())
            await Task.Delay(TimeSpan.FromMilliseconds(50), stopping);
    }

    public static void Announce(ServeSettings settings, ZoneCatalog catalog, string where)
    {
        var zones = catalog.Missing.Concat(catalog.Zones.Select(zone => zone.Origin)).ToHashSet();
        foreach (var warning in settings.Peers.WarningsOfZonesBeyond(zones))
            Terminal.Warn(warning);
        Terminal.Inform($"Serving {Terminal.Count(catalog.Zones.Count(), "zone")} {where}.");
    }
}
