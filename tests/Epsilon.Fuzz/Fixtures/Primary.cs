using System.Net;
using System.Net.Sockets;
using Epsilon.Dns;

namespace Epsilon.Fuzz.Fixtures;

/// <summary>A primary on loopback that answers one request with the messages that it is given.</summary>
internal static class Primary
{
    private static readonly Socket Listener = Listen();

    public static IPEndPoint Endpoint => (IPEndPoint)Listener.LocalEndPoint!;

    /// <summary>Ends once the client has hung up.</summary>
    /// <param name="isSigned">Whether the message of this number gets a good TSIG.</param>
    public static async Task AnswerAsync(List<byte[]> messages, Func<int, bool> isSigned)
    {
        using var socket = await Listener.AcceptAsync();
        using var stream = new NetworkStream(socket);
        var length = new byte[2];
        await stream.ReadExactlyAsync(length);
        var request = new byte[(length[0] << 8) | length[1]];
        await stream.ReadExactlyAsync(request);

        using var exchange = new Exchange(request, Transport.Tcp, 512, [SampleZones.Tsig], SampleZones.Time);
        List<byte> frames = [];
        foreach (var (index, message) in messages.Where(message => message.Length >= 12).Index())
        {
            request.AsSpan(0, 2).CopyTo(message);
            var wire = isSigned(index) ? exchange.Seal(message) : message;
            frames.AddRange([.. Wire.Word(wire.Length), .. wire]);
        }

        // An empty message ends a client that wants more, and a reset leaves no port in TIME_WAIT.
        socket.LingerState = new LingerOption(true, 0);
        try
        {
            await stream.WriteAsync((byte[])[.. frames, 0, 0]);
            Assert.Equal(0, await stream.ReadAsync(length));
        }
        catch (IOException)
        {
            // The client hung up with messages unread.
        }
    }

    private static Socket Listen()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        socket.Listen();
        return socket;
    }
}
