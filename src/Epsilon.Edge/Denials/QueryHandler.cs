using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Edge.Exchanges;
using Epsilon.Edge.Transports;

namespace Epsilon.Edge.Denials;

/// <summary>Answers on the transport's own thread, and sends to the waiting room only what lacks a signature.</summary>
/// <param name="exchanges">Takes transfers, updates and all that is signed. Without one they are turned away.</param>
internal sealed class QueryHandler(
    Responder responder, Seats seats, IActorRef waitingRoom, Action<Exception> onFault, ExchangeDesk? exchanges = null)
    : IQueryHandler
{
    private List<ParkedQuery> _parked = [];
    private bool _isExchange;

    public Disposition Handle(ReadOnlySpan<byte> query, Transport transport, Span<byte> response, out int length)
    {
        try
        {
            length = 0;
            if (!Query.TryRead(query, out var read))
                return Disposition.Drop;
            if (_isExchange = read.NeedsExchange && exchanges is not null)
            {
                length = exchanges!.IsFull ? responder.Fail(query, transport, response, "too many requests"u8) : 0;
                return length > 0 ? Disposition.Send : Disposition.Park;
            }

            length = responder.Respond(read, transport, response);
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
        if (_isExchange)
        {
            exchanges!.Take(query.ToArray(), transport, path);
            return;
        }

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
