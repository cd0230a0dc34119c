using Akka.Actor;
using Akka.Event;
using Epsilon.Edge.Transports;
using Epsilon.Edge.Transports.Tcp;

namespace Epsilon.Edge.Serving;

/// <summary>Owns the lifetime of all TCP connections, which run on the thread pool.</summary>
internal sealed class TcpActor(Listeners listeners, Func<IQueryHandler> newHandler, TimeProvider time)
    : ReceiveActor, IDisposable
{
    private TcpServer? _server;

    public static Props Props(Listeners listeners, Func<IQueryHandler> newHandler, TimeProvider time) =>
        Akka.Actor.Props.Create(() => new TcpActor(listeners, newHandler, time));

    /// <summary>Akka calls this when the actor stops or restarts.</summary>
    public void Dispose() => _server?.Dispose();

    protected override void PreStart()
    {
        var settings = listeners.Settings;
        _server = new TcpServer(
            settings.MaxTcpConnections, settings.TcpIdleTimeout, newHandler, time, Context.GetLogger());
        foreach (var socket in listeners.Tcp)
            _server.Serve(socket.AcceptAsync);
    }
}
