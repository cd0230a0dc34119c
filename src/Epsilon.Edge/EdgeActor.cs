using Akka.Actor;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Edge.Denials;
using Epsilon.Edge.Serving;

namespace Epsilon.Edge;

/// <summary>The edge role: query actors on bound sockets, which share a signature cache and a waiting room.</summary>
public sealed class EdgeActor : ReceiveActor
{
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private int _faults;

    /// <param name="signers">Takes <see cref="Replication.SignDenials"/>.</param>
    /// <param name="udpSize">The largest response over UDP.</param>
    public EdgeActor(
        Listeners listeners,
        ZoneCatalog catalog,
        IActorRef signers,
        DenialSettings settings,
        int udpSize,
        TimeProvider time)
    {
        var cache = new SignatureCache(settings.CachedMissing, settings.CachedExisting);
        var seats = new Seats(settings.MaxParked);
        Responder NewResponder() => new(catalog, cache, time, udpSize);

        var room = new WaitingRoom(NewResponder(), cache, seats);
        var waitingRoom = Context.ActorOf(
            Props.Create(() => new WaitingRoomActor(room, signers, settings, time)), "waiting-room");
        QueryHandler NewHandler() => new(NewResponder(), seats, waitingRoom, Report);
        Context.ActorOf(ServingActor.Props(listeners, NewHandler, time), "serving");
    }

    /// <summary>From any thread. It logs the 1st, 2nd, 4th and so on, so that no client can fill the log.</summary>
    private void Report(Exception fault)
    {
        if (Interlocked.Increment(ref _faults) is var count && int.IsPow2(count))
            _log.Error("A fault in Epsilon cost a query its answer ({0} so far): {1}", count, fault);
    }
}
