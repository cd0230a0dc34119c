using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace Epsilon.Dns;

/// <summary>
/// One request to a peer, and its responses. The methods block, and fail with a <see cref="PeerException"/>.
/// </summary>
public sealed class Conversation : IDisposable
{
    private static readonly TimeSpan Promptly = TimeSpan.FromSeconds(2);

    private readonly Socket _socket;
    private readonly Message _request;
    private readonly TsigSession? _tsig;
    private readonly byte[] _buffer = new byte[ushort.MaxValue];
    private readonly CancellationToken _cancellation;
    private bool _hasAnswered;

    private Conversation(Peer peer, byte[] request, Transport transport, TimeProvider time, CancellationToken end)
    {
        var kind = transport == Transport.Tcp ? SocketType.Stream : SocketType.Dgram;
        _socket = new Socket(peer.Endpoint.AddressFamily, kind, ProtocolType.Unspecified);
        _tsig = peer.Key is null ? null : new TsigSession(peer.Key, time);
        (_request, _cancellation) = (Message.Parse(_tsig?.Sign(request) ?? request), end);
    }

    /// <summary>Whether the last response had its TSIG, if it needs one.</summary>
    public bool IsSettled => _tsig?.IsSettled ?? true;

    /// <summary>Sends the request.</summary>
    /// <param name="source">Null to leave the address to the kernel.</param>
    public static Conversation Begin(
        Peer peer,
        byte[] request,
        Transport transport,
        TimeProvider time,
        CancellationToken cancellation,
        IPAddress? source = null)
    {
        Conversation? conversation = null;
        try
        {
            conversation = new Conversation(peer, request, transport, time, cancellation);
            conversation.Within(2 * Promptly, deadline => conversation.SendAsync(peer.Endpoint, source, deadline));
            return conversation;
        }
        catch (Exception error)
        {
            conversation?.Dispose();
            if (error is SocketException)
                throw new PeerException($"It cannot be reached: {error.Message}.", error) { IsUnreachable = true };
            throw;
        }
    }

    /// <summary>
    /// The records of a type, by an authoritative answer. It asks over UDP, and if that fails over TCP.
    /// </summary>
    public static List<ResourceRecord> Ask(
        Peer peer, Name name, RecordType type, TimeProvider time, CancellationToken cancellation)
    {
        Message Over(Transport transport)
        {
            using var conversation =
                Begin(peer, Message.Request(Opcode.Query, name, type), transport, time, cancellation);
            return conversation.Receive(Promptly);
        }

        Message? answer = null;
        try
        {
            answer = Over(Transport.Udp);
        }
        catch (PeerException error) when (error.IsUnreachable)
        {
            // A datagram may be lost, or a firewall let only TCP through.
        }

        answer = answer is null || answer.Flags.HasFlag(HeaderFlags.Truncated) ? Over(Transport.Tcp) : answer;
        if (answer.Rcode is not (Rcode.NoError or Rcode.NXDomain))
            throw Refusal(answer);
        var records = answer.Answer.Select(found => found.Record)
            .Where(record => record.Owner == name && record.Type == type).ToList();
        return !answer.Flags.HasFlag(HeaderFlags.Authoritative) ? throw new PeerException("It has no authority there.")
            : records.TrueForAll(record => Rdata.IsValid(type, record.Data.Span)) ? records
            : throw new PeerException("Its answer is malformed.");
    }

    public static PeerException Refusal(Message response) =>
        new($"It answered {$"{response.Rcode}".ToUpperInvariant()}.");

    /// <summary>The next response, whose TSIG has been checked.</summary>
    /// <param name="patience">For all of it to come.</param>
    public Message Receive(TimeSpan patience)
    {
        var response =
            Within<Message>(patience, _socket.SocketType == SocketType.Stream ? ReadStreamAsync : ReadDatagramAsync);
        _hasAnswered = true;
        return _tsig?.FaultOf(response) is not { } fault ? response
            : response is { Tsig: null, Rcode: not Rcode.NoError } ? throw Refusal(response)
            : throw new PeerException(fault);
    }

    public void Dispose()
    {
        _socket.Dispose();
        _tsig?.Dispose();
    }

    /// <summary>The network's time is the real one, whatever clock the zone has.</summary>
    private T Within<T>(TimeSpan patience, Func<CancellationToken, Task<T>> step)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(_cancellation);
        deadline.CancelAfter(patience);
        try
        {
            return step(deadline.Token).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is SocketException or IOException or OperationCanceledException)
        {
            _cancellation.ThrowIfCancellationRequested();
            var message = error is OperationCanceledException ? $"It was silent for {patience.TotalSeconds} seconds."
                : error is EndOfStreamException ? "It closed the connection before the end."
                : $"It cannot be reached: {error.GetBaseException().Message}.";
            throw new PeerException(message, error) { IsUnreachable = !_hasAnswered && error is not IOException };
        }
        catch (FormatException error)
        {
            throw new PeerException($"It sent a malformed message. {error.Message}", error);
        }
    }

    private async Task<int> SendAsync(IPEndPoint peer, IPAddress? source, CancellationToken deadline)
    {
        if (source is not null)
            _socket.Bind(new IPEndPoint(source, 0));
        await _socket.ConnectAsync(peer, deadline).ConfigureAwait(false);
        var wire = _request.Wire;
        wire = _socket.SocketType == SocketType.Stream ? TsigRecord.Counted(wire) : wire;
        return await _socket.SendAsync(wire, deadline).ConfigureAwait(false);
    }

    private async Task<Message> ReadStreamAsync(CancellationToken deadline)
    {
        using var stream = new NetworkStream(_socket);
        await stream.ReadExactlyAsync(_buffer.AsMemory(0, 2), deadline).ConfigureAwait(false);
        var wire = new byte[BinaryPrimitives.ReadUInt16BigEndian(_buffer)];
        await stream.ReadExactlyAsync(wire, deadline).ConfigureAwait(false);
        return Message.Parse(wire) is var response && response.IsResponseTo(_request)
            ? response
            : throw new FormatException("It answers another request.");
    }

    private async Task<Message> ReadDatagramAsync(CancellationToken deadline)
    {
        while (true)
        {
            var wire = _buffer[..await _socket.ReceiveAsync(_buffer, deadline).ConfigureAwait(false)];
            if (wire.AsSpan().StartsWith(_request.Wire.AsSpan(0, 2))
                && Message.Parse(wire) is var response && response.IsResponseTo(_request))
            {
                return response;
            }
        }
    }
}
