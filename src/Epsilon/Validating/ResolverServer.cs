using System.Net;
using Epsilon.Commands;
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
        var system = Server.NewEdgeSystem();
        await using var ending = new Finally(() => system.Terminate());

        var server = new RecursiveServer(settings, TimeProvider.System);
        var faults = new FaultLog(message => Terminal.Say(message));
        system.ActorOf(
            PlainService.Props(listeners, server.AnswerAsync, faults.Report, TimeProvider.System), "resolver");
        if (settings.StaysOnLoopback)
            Terminal.Inform("The root hints are on loopback, so no other address is asked; see --allow-upstream.");
        if (settings.Clients.Count == 0 && !endpoints.All(endpoint => IPAddress.IsLoopback(endpoint.Address)))
            Terminal.Warn("Only clients on loopback are served. Name others with --allow.");
        Terminal.Inform($"Resolving on {string.Join(", ", listeners.Endpoints)}.");

        await Task.Delay(Timeout.Infinite, signals.Stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Terminal.Inform("Stopped.");
        return ExitStatus.Success;
    }
}
