using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Edge.Clients;
using Epsilon.Edge.Denials;
using Epsilon.Edge.Exchanges;
using Epsilon.Edge.Transports;

namespace Epsilon.Edge;

/// <summary>Answers on the transport's own thread, and sends to the waiting room only what lacks a signature.</summary>
internal sealed class QueryHandler : IQueryHandler
{
    private readonly Responder _responder;
    private readonly EdgeState _edge;
    private readonly ServerCookies _cookies;
    private readonly IActorRef _waitingRoom;
    private readonly Action<Exception> _onFault;
    private List<ParkedQuery> _parked = [];

    // What is known of the query in hand.
    private Seat _seat;
    private byte[] _cookie = [];
    private bool _hasValidCookie, _isExchange;

    public QueryHandler(
        Responder responder, EdgeState edge, IActorRef waitingRoom, Action<Exception> onFault, TimeProvider time)
    {
        (_responder, _edge, _waitingRoom, _onFault) = (responder, edge, waitingRoom, onFault);
        _cookies = new ServerCookies(edge.Cookies, time);
        responder.PrefersStandby = IsOverBudget;
    }

    /// <summary>Takes transfers, updates and all that is signed. Without one they are turned away.</summary>
    public ExchangeDesk? Exchanges { get; init; }

    public RateLimiter? Limiter { get; init; }

    public void Expect(ReadOnlySpan<byte> query) => _responder.Lookahead.Add(query);

    public Disposition Handle(
        ReadOnlySpan<byte> query, Transport transport, ReadOnlySpan<byte> client, Span<byte> response, out int length)
    {
        length = 0;
        _responder.Lookahead.Run();
        if (!Query.TryRead(query, out var read))
            return Disposition.Drop;

        try
        {
            if (!read.Cookie.IsEmpty)
                _cookies.Review(ref read, client);
            _seat = new Seat(null, Prefix.Of(client), IsProven: transport == Transport.Tcp || read.HasValidCookie);
            _isExchange = read.NeedsExchange && Exchanges is not null;
            return _isExchange
                ? Exchange(read, transport, response, out length)
                : Answer(read, transport, response, out length);
        }
        catch (Exception fault)
        {
            // No input is known to lead here. If one does, it costs that query and not the thread.
            _onFault(fault);
            length = _responder.Fail(read, transport, response, "internal error"u8);
            return Disposition.Send;
        }
    }

    public void Park(ReadOnlySpan<byte> query, Transport transport, IReturnPath path)
    {
        var parked = new ParkedQuery(query.ToArray(), transport, path)
        {
            Seat = _seat,
            ResponseCookie = _cookie,
            HasValidCookie = _hasValidCookie,
        };
        if (_isExchange)
        {
            Exchanges!.Take(parked);
            return;
        }

        _edge.Budget.Take(_seat);
        _parked.Add(parked);
    }

    public void Flush()
    {
        if (_parked.Count == 0)
            return;

        _waitingRoom.Tell(_parked, ActorRefs.NoSender);
        _parked = [];
    }

    private Disposition Exchange(in Query query, Transport transport, Span<byte> response, out int length)
    {
        if (Exchanges!.HasRoomFor(query, _seat))
            return Keep(query, out length);

        length = _responder.GiveUp(query, transport, response, "too many requests"u8);
        return Disposition.Send;
    }

    private Disposition Answer(in Query query, Transport transport, Span<byte> response, out int length)
    {
        var isProven = _seat.IsProven;
        length = _responder.Respond(query, transport, response);

        // It comes before the budget, so that no signature is made for a response that is not sent.
        if (!isProven && Limiter?.Judge(_seat.Client, _responder.HashOfSubject()) is { } verdict and not Verdict.Send)
        {
            _edge.Count(verdict);
            length = _responder.Truncate(query, response);
            return verdict == Verdict.Slip ? Disposition.Send : Disposition.Drop;
        }

        if (_responder.HasUsedStandby)
            _seat.Zone!.Count(isFromStandby: true);
        if (_responder.Wanted.Count == 0)
            return Disposition.Send;

        _seat = _seat with { Zone = _seat.Zone ?? _edge.Budget.Of(_responder.Origin!.Value) };
        if (_seat.HasStandby || _edge.Budget.HasRoom(_seat))
            return Keep(query, out length);

        _seat.Zone.Count(isFromStandby: false);
        length = _responder.GiveUp(query, transport, response, "the signers have no room"u8);
        return Disposition.Send;
    }

    private Disposition Keep(in Query query, out int length)
    {
        (_cookie, _hasValidCookie, length) = (query.ResponseCookie.ToArray(), query.HasValidCookie, 0);
        return Disposition.Park;
    }

    /// <summary>Since a standby answers anyone in full, nobody needs to come first.</summary>
    private bool IsOverBudget(ServedZone zone)
    {
        _seat = new Seat(_edge.Budget.Of(zone.Origin), _seat.Client, IsProven: false, HasStandby: true);
        return _seat.Zone!.IsResting || !_edge.Budget.HasRoom(_seat);
    }
}
