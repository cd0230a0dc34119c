using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Commands;
using Epsilon.Core.Storage;
using Epsilon.Edge;
using Epsilon.Edge.Serving;
using Epsilon.Output;
using Epsilon.Settings;

namespace Epsilon.Serving;

/// <summary>All three roles in one process, from start to stop.</summary>
internal sealed class Server(ServeSettings settings)
{
    /// <summary>Queries wait this long in their sockets, so that a quick start shows no SERVFAIL.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    private readonly ZoneCatalog _catalog = new();
    private volatile bool _hasStarted;

    public static async Task<int> RunAsync(ServeSettings settings)
    {
        using var signals = new Signals();
        try
        {
            await new Server(settings).ServeAsync(signals);
        }
        catch (OperationCanceledException) when (signals.Stopping.IsCancellationRequested)
        {
            Terminal.Say("Stopped.");
        }

        return ExitStatus.Success;
    }

    private async Task ServeAsync(Signals signals)
    {
        settings.Signing.WarnOfOptIn();

        // What fails quickest comes first.
        var roster = new ZoneRoster(settings.Zones, settings.Signing);
        using var folder = DataFolder.Open(settings.Signing.Data);
        using var listeners = Listeners.Bind(settings.Listen);
        await using var health = await HealthServer.StartAsync(
            settings.Http, () => _hasStarted && roster.IsWhole && _catalog.IsComplete);
        await using var core = new LocalCore(folder, settings.Signing, settings.Akka, _catalog, new ZoneAnnouncer());

        var work = WorkAsync(roster, core, listeners, signals);
        if (await Task.WhenAny(work, core.System.WhenTerminated) != work)
            throw new CommandException("The actor system has stopped, for the reason above.");
        await work;
    }

    private async Task WorkAsync(ZoneRoster roster, LocalCore core, Listeners listeners, Signals signals)
    {
        var starting = roster.StartAsync(core.Node, settings.Force, signals.Stopping);
        await Task.WhenAny(starting, Task.Delay(Grace, signals.Stopping));
        core.System.ActorOf(
            Props.Create(() => new EdgeActor(
                listeners, _catalog, core.Node.Signers, settings.Denials, settings.UdpSize, TimeProvider.System)),
            "edge");

        var served = await starting;
        if (served == 0 && (settings.Zones.Count > 0 || !_catalog.IsComplete))
            throw new CommandException("No zone can be served.");
        _hasStarted = true;
        Terminal.Say($"Serving {Terminal.Count(served, "zone")} on {string.Join(", ", listeners.Endpoints)}.");

        while (true)
        {
            await signals.NextReloadAsync(signals.Stopping);
            await roster.ReloadAsync(core.Node, signals.Stopping);
            Terminal.Say("Reload finished.");
        }
    }
}
