using System.Net;
using Akka.Event;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Replication;
using Epsilon.Replication.Audit;

namespace Epsilon.Core.Link;

/// <summary>
/// Authenticates the UPDATE and NOTIFY messages that edges pass on, and has each answered by its handler.
/// </summary>
internal sealed class RelayedRequests
{
    private const int UdpSize = 1232;

    private readonly ZoneServices _services;
    private readonly CookieSecrets _cookies;
    private readonly Action<string> _warn;
    private readonly UpdateHandler _updates;
    private readonly NotifyHandler _notifies;

    public RelayedRequests(ZoneDesk zones, ZoneServices services, CookieSecrets cookies, ILoggingAdapter log)
    {
        (_services, _cookies, _warn) = (services, cookies, LogThrottle.Warnings(log, services.Time));
        (_updates, _notifies) = (new UpdateHandler(zones, services, _warn), new NotifyHandler(zones, services, _warn));
    }

    /// <summary>Null for what is neither an UPDATE nor a NOTIFY.</summary>
    public async Task<Relayed?> AnswerAsync(byte[] wire, IPAddress client)
    {
        if (wire.Length > ushort.MaxValue || !Query.TryRead(wire, out var query)
            || query.Opcode is not (Opcode.Update or Opcode.Notify))
        {
            return null;
        }

        // RFC 7873 5.2. The edge cannot add the cookie, since the TSIG covers it.
        if (!query.Cookie.IsEmpty)
            new ServerCookies(_cookies, _services.Time).Review(ref query, client.GetAddressBytes());

        var policies = _services.Policies;
        using var exchange =
            new Exchange(
                wire, Transport.Udp, UdpSize, policies.Keys.Values, _services.Time, query.ResponseCookie.ToArray());
        if (exchange.Fault is { } fault)
            _warn($"A request from {client} was refused: {fault}.");
        if (exchange.Rejection is { } rejection)
        {
            Record(entry => entry.Rejected(exchange));
            return new Relayed(rejection);
        }

        var (question, kind) = exchange.Request!.Question!;
        if (question.Type != RecordType.SOA || kind != RecordClass.Internet)
        {
            var rcode = question.Type != RecordType.SOA ? Rcode.FormErr : Rcode.NotAuth;
            Record(entry => entry.Refused(rcode, "Its zone section is not the SOA of a zone in the class IN."));
            return new Relayed(exchange.Answer(rcode));
        }

        var origin = question.Owner.ToLower();
        return exchange.Request.Opcode == Opcode.Notify
            ? new Relayed(_notifies.Answer(exchange, origin, policies.Resolve(origin), client))
            : await _updates.AnswerAsync(exchange, origin, policies.Resolve(origin), client).ConfigureAwait(false);

        void Record(Func<AuditEntry, AuditEntry> complete)
        {
            if (AuditEntry.Of(exchange, client) is { Via: Via.Update } entry)
                _services.Node.Audit.Add(complete(entry));
        }
    }
}
