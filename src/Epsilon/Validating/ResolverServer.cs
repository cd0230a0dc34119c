using System.Net;
using Akka.Actor;
using Epsilon.Commands;
using Epsilon.Edge;
using Epsilon.Edge.Serving;
using Epsilon.Output;
using Epsilon.Resolver;
using Epsilon.Serving;

namespace Epsilon.Validating;

/// <summary><c>epsilon resolver</c> from start to stop.</summary>
internal static class ResolverServer
{
    private const int MaxTcpConnections = 256;

    private static readonly TimeSpan TcpIdleTimeout = TimeSpan.FromSeconds(10);

    public static async Task<int> RunAsync(IReadOnlyList<IPEndPoint> endpoints, ResolverSettings settings)
    {
        using var signals = new Signals();
        using var listeners =
            Listeners.Bind(new(endpoints, Environment.ProcessorCount, MaxTcpConnections, TcpIdleTimeout));
        var system = ActorSystem.Create("resolver", EdgeService.ConfigFor(Akka.Configuration.Config.Empty));

        var server = new RecursiveServer(settings, TimeProvider.System);
        var onFault = QueryHandler.FaultsTo(Terminal.Say, TimeProvider.System);
        system.ActorOf(
            PlainService.Props(listeners, server.AnswerAsync, onFault, TimeProvider.System), "resolver");
        if (settings.StaysOnLoopback)
            Terminal.Inform("The root hints are on loopback, so no other address is asked; see --allow-upstream.");
        if (settings.Clients.Count == 0 && !endpoints.All(endpoint => IPAddress.IsLoopback(endpoint.Address)))
            Terminal.Warn("Only clients on loopback are served. Name others with --allow.");
        Terminal.Inform($"Resolving on {string.Join(", ", listeners.Endpoints)}.");

        await Task.Delay(Timeout.Infinite, signals.Stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Terminal.Inform("Stopped.");
        await system.Terminate();
        return ExitStatus.Success;
    }
}
