using System.Collections.Concurrent;
using System.Net;
using Epsilon.Answering.Tests;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Resolver.Tests;

/// <summary>
/// Name servers in memory and a resolver that asks them. The root is at 127.0.0.1 and <c>t.</c> at 127.0.0.2, and
/// further servers are known by the last octet of their address.
/// </summary>
internal sealed class Hierarchy
{
    private readonly Dictionary<int, NameServer> _servers = [];
    private readonly ConcurrentQueue<string> _asked = [];
    private RecursiveServer? _resolver;

    public Hierarchy(string records, SigningMode mode = SigningMode.Nsec)
    {
        Serve(1, ".", $"t. NS ns.t.\nns.t. A 127.0.0.2\n{Anchors.Ds("t.", mode)}");
        Serve(2, "t.", $"ns A 127.0.0.2\n{records}", mode);
    }

    public FakeTimeProvider Time { get; } = new NameServer().Time;

    public ResolverSettings Settings { get; set; } =
        new() { Roots = [IPAddress.Loopback], Anchors = new TrustAnchors([Anchors.Ds(".")]) };

    /// <summary>Changes what a server says.</summary>
    public Func<int, DnsReply, DnsReply> Tamper { get; set; } = (_, reply) => reply;

    /// <summary>Holds a server's responses back until the task ends.</summary>
    public Dictionary<int, Task> Delays { get; } = [];

    /// <summary>The flags that are turned over in every response.</summary>
    public HeaderFlags Flipped { get; set; }

    /// <summary>Added to every response.</summary>
    public List<ResourceRecord> Additional { get; } = [];

    public RecursiveServer Resolver => _resolver ??= new RecursiveServer(Settings, SendAsync, Time);

    /// <summary>The records of <c>t.</c> for a child at these servers.</summary>
    public static string Delegate(string child, bool isSigned, params int[] servers) => string.Concat(
        servers.Select(server => $"{child} NS ns{server}.{child}\nns{server}.{child} A 127.0.0.{server}\n")
            .Append(isSigned ? $"{Anchors.Ds(child)}\n" : ""));

    public Hierarchy Serve(int server, string origin, string records, SigningMode mode = SigningMode.Nsec)
    {
        _servers.TryAdd(server, new NameServer());
        _servers[server].Serve(origin, records, mode);
        return this;
    }

    /// <summary>The queries to name servers since the last call, each as <c>2 www.t. A</c>.</summary>
    public List<string> TakeAsked()
    {
        List<string> asked = [.. _asked];
        _asked.Clear();
        return asked;
    }

    public Task<Reply> ResolveAsync(string question) => AskAsync($"{question} +rd");

    public async Task<Reply> AskAsync(string question, string client = "127.0.0.1") => new(await Resolver.AnswerAsync(
        Question.Encode(ReplyAssertions.Expand(question)), Question.TransportOf(question), IPAddress.Parse(client)));

    private async Task<Message> SendAsync(IPAddress address, Name name, RecordType type, TimeSpan patience)
    {
        var (number, query) = (address.GetAddressBytes()[^1], Message.DnssecQuery(name, type));
        _asked.Enqueue($"{number} {name} {type}");
        await Delays.GetValueOrDefault(number, Task.CompletedTask);
        if (!_servers.TryGetValue(number, out var server))
            throw new PeerException("It was silent.", new OperationCanceledException()) { IsUnreachable = true };

        lock (server)
        {
            var response = Message.Parse(server.Send(query, Transport.Tcp)!.Wire.ToArray());
            return Encode(query, response, Tamper(number, DnsReply.Of(response)));
        }
    }

    private Message Encode(byte[] request, Message original, DnsReply reply)
    {
        Query.TryRead(request, out var query);
        var buffer = new byte[ushort.MaxValue];
        var writer = new ResponseWriter(query, buffer, udpSize: 1232);
        writer.Flags |= Flipped ^ (original.Flags & HeaderFlags.Authoritative);
        IEnumerable<ResourceRecord>[] sections =
            [reply.Answer, reply.Authority, [.. DnsReply.RecordsOf(original.Additional), .. Additional]];
        foreach (var (section, records) in sections.Index())
        {
            foreach (var (owner, type, ttl, data) in records)
                Assert.True(writer.TryWrite((Section)section, owner.Wire, type, ttl, data.Span));
        }

        return Message.Parse(buffer[..writer.Finish(reply.Rcode)]);
    }
}

internal static class FailureAssertions
{
    public static void Fails(this Reply reply, ExtendedError error, string text = "")
    {
        reply.Is(Rcode.ServFail, "qr rd ra").HasAnswer("").HasAuthority("");
        Assert.Contains(text, System.Text.Encoding.ASCII.GetString(reply.Wire), StringComparison.Ordinal);
        Assert.Equal(error, reply.ExtendedError);
    }
}
