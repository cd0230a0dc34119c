using System.Net;
using System.Net.Sockets;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Client;

/// <summary>Asks one address what a resolver would, and says what is wrong with the answer.</summary>
internal sealed class DnsProbe(IPEndPoint endpoint, TimeProvider time)
{
    private static readonly Transport[] Transports = [Transport.Udp, Transport.Tcp];

    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(2);

    public IPEndPoint Endpoint => endpoint;

    public static async Task<DnsProbe[]> OfAsync(DnsEndPoint server, TimeProvider time)
    {
        try
        {
            var addresses = await System.Net.Dns.GetHostAddressesAsync(server.Host);
            return addresses.Length > 0
                ? Array.ConvertAll(addresses, address => new DnsProbe(new IPEndPoint(address, server.Port), time))
                : throw new SocketException((int)SocketError.NoData);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            throw new CommandException($"{server.Host} has no address to ask: {error.Message.TrimEnd('.')}. "
                + "Check --dns.");
        }
    }

    /// <summary>Null if each transport gives any response at all, even a refusal.</summary>
    public string? Silence() => FirstFault(Name.Root, _ => null);

    /// <summary>Null if each transport gives the zone's SOA as it should.</summary>
    public string? FaultOf(Name origin, Serial least, bool isSigned) =>
        FirstFault(origin, response => FaultOf(response, origin, least, isSigned));

    private static string? FaultOf(Message response, Name origin, Serial least, bool isSigned)
    {
        if (response.Rcode != Rcode.NoError)
            return Conversation.Refusal(response).Message;

        var records = response.Answer.Select(found => found.Record)
            .Where(record => record.Owner == origin && Rdata.IsValid(record.Type, record.Data.Span)).ToList();
        if (!response.Flags.HasFlag(HeaderFlags.Authoritative))
            return "Its answer is not authoritative.";
        if (records.Find(record => record.Type == RecordType.SOA) is not { } soa)
            return "Its answer has no SOA record.";
        if (Soa.SerialOf(soa.Data.Span) is var serial && serial != least && !serial.IsAfter(least))
            return $"It has serial {serial}, and the API has {least}.";
        return isSigned && !records.Exists(SignsSoa) ? "Its answer has no signature." : null;
    }

    private static bool SignsSoa(ResourceRecord record) => record.Type == RecordType.RRSIG
        && new Rrsig(record.Data.Span).Covered == RecordType.SOA;

    private string? FirstFault(Name name, Func<Message, string?> judge)
    {
        foreach (var transport in Transports)
        {
            if (FaultOver(transport, name, judge) is { } fault)
                return $"{endpoint} over {$"{transport}".ToUpperInvariant()}: {fault}";
        }

        return null;
    }

    private string? FaultOver(Transport transport, Name name, Func<Message, string?> judge)
    {
        var request = Message.DnssecQuery(name, RecordType.SOA);
        try
        {
            using var conversation =
                Conversation.Begin(new Peer(endpoint), request, transport, time, CancellationToken.None);
            var response = conversation.Receive(AnswerTimeout);

            // A resolver would go on to TCP, and so does the probe.
            return transport == Transport.Udp && response.Flags.HasFlag(HeaderFlags.Truncated) ? null : judge(response);
        }
        catch (PeerException error)
        {
            return error.Message;
        }
    }
}
