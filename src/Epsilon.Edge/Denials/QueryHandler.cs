using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Edge.Transports;

namespace Epsilon.Edge.Denials;

/// <summary>Answers on the transport's own thread, and sends to the waiting room only what lacks a signature.</summary>
internal sealed class QueryHandler(Responder responder, Seats seats, IActorRef waitingRoom, Action<Exception> onFault)
    : IQueryHandler
{
    private List<ParkedQuery> _parked = [];

    public Disposition Handle(ReadOnlySpan<byte> query, Transport transport, Span<byte> response, out int length)
    {
        try
        {
            length = responder.Respond(query, transport, response);
            if (responder.Wanted.Count == 0)
                return length > 0 ? Disposition.Send : Disposition.Drop;
            if (!seats.AreFull)
                return Disposition.Park;
            length = responder.GiveUp(query, transport, response, "too many queries wait for a signature"u8);
        }
        catch (Exception fault)
        {
            // No input is known to lead here. If one does, it costs that query and not the thread.
            onFault(fault);
            length = responder.Fail(query, transport, response, "internal error"u8);
        }

        return Disposition.Send;
    }

    public void Park(ReadOnlySpan<byte> query, Transport transport, IReturnPath path)
    {
        seats.Take();
        _parked.Add(new ParkedQuery(query.ToArray(), transport, path));
    }

    public void Flush()
    {
        if (_parked.Count == 0)
            return;
        waitingRoom.Tell(_parked, ActorRefs.NoSender);
        _parked = [];
    }
}
