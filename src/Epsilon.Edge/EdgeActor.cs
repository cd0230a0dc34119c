using Akka.Actor;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Edge.Denials;
using Epsilon.Edge.Exchanges;
using Epsilon.Edge.Serving;
using Epsilon.Replication;

namespace Epsilon.Edge;

/// <summary>The edge role: query actors on bound sockets, which share a signature cache and a waiting room.</summary>
public sealed class EdgeActor : ReceiveActor
{
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private int _faults;

    /// <param name="signers">Takes <see cref="SignDenials"/>.</param>
    /// <param name="udpSize">The largest response over UDP.</param>
    public EdgeActor(
        Listeners listeners,
        ZoneCatalog catalog,
        IActorRef signers,
        DenialSettings settings,
        ExchangeSettings exchanges,
        Relay relay,
        int udpSize,
        TimeProvider time)
    {
        var cache = new SignatureCache(settings.CachedMissing, settings.CachedExisting);
        var seats = new Seats(settings.MaxParked);
        Responder NewResponder() => new(catalog, cache, time, udpSize);

        var room = new WaitingRoom(NewResponder(), cache, seats);
        var waitingRoom = Context.ActorOf(
            Props.Create(() => new WaitingRoomActor(room, signers, settings, time)), "waiting-room");
        var desk = new ExchangeDesk(catalog, exchanges, relay, Park, udpSize, time, _log);
        QueryHandler NewHandler() => new(NewResponder(), seats, waitingRoom, Report, desk);
        Context.ActorOf(ServingActor.Props(listeners, NewHandler, time), "serving");
        foreach (var target in exchanges.Notify)
            Context.ActorOf(Props.Create(() => new NotifyActor(catalog, target, listeners.Endpoints, time)));

        void Park(ParkedQuery query)
        {
            seats.Take();
            waitingRoom.Tell(new List<ParkedQuery> { query }, ActorRefs.NoSender);
        }
    }

    /// <summary>From any thread. It logs the 1st, 2nd, 4th and so on, so that no client can fill the log.</summary>
    private void Report(Exception fault)
    {
        if (Interlocked.Increment(ref _faults) is var count && int.IsPow2(count))
            _log.Error("A fault in Epsilon cost a query its answer ({0} so far): {1}", count, fault);
    }
}
