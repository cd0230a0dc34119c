using System.Buffers.Text;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Epsilon.Bench;

/// <summary>A keep-alive connection that posts changes one at a time, for a fraction of HttpClient's CPU.</summary>
internal sealed class ApiConnection : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private readonly Octets _request;
    private readonly int _fixedLength;
    private byte[] _response = new byte[1024];
    private int _received;

    public ApiConnection(Node core, int largestBody)
    {
        _request = new Octets(largestBody + 1024).Add(Encoding.ASCII.GetBytes(
            "POST /v1/zones/test./changes HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
            + $"Authorization: Bearer {core.ReadToken()}\r\n"));
        _fixedLength = _request.Length;
        _socket.NoDelay = true;
        _socket.ReceiveTimeout = 300_000;
        _socket.Connect(IPAddress.Loopback, core.Port);
    }

    public int Handle => (int)_socket.Handle;

    /// <summary>Null if the last response was a 200, and otherwise its status and body.</summary>
    public string? Refusal => Response.StartsWith("HTTP/1.1 200"u8)
        ? null
        : Encoding.UTF8.GetString([.. Response[9..13], .. Response[Response.IndexOf("\r\n\r\n"u8)..]])
            .ReplaceLineEndings("");

    private ReadOnlySpan<byte> Response => _response.AsSpan(0, _received);

    public void Post(long idempotencyKey, ReadOnlySpan<byte> body)
    {
        (_request.Length, _received) = (_fixedLength, 0);
        _request.Add("Idempotency-Key: "u8).Add(idempotencyKey).Add("\r\nContent-Length: "u8).Add(body.Length);
        _socket.Send(_request.Add("\r\n\r\n"u8).Add(body).Written);
    }

    /// <summary>Waits for more of the response, and tells whether it is whole.</summary>
    public bool Receive()
    {
        if (_received == _response.Length)
            Array.Resize(ref _response, 2 * _received);
        var count = _socket.Receive(_response.AsSpan(_received));
        _received += count > 0 ? count : throw new BenchException("The server closed a connection to its API.");
        return IsWhole(Response);
    }

    public void Dispose() => _socket.Dispose();

    private static bool IsWhole(ReadOnlySpan<byte> response)
    {
        var head = response.IndexOf("\r\n\r\n"u8);
        if (head < 0)
            return false;
        var name = "Content-Length: "u8;
        var at = response[..head].IndexOf(name);
        return at >= 0 && Utf8Parser.TryParse(response[(at + name.Length)..], out int length, out _)
            ? response.Length >= head + 4 + length
            : response.EndsWith("\r\n0\r\n\r\n"u8);
    }
}
