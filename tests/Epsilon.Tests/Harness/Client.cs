using System.Net;
using System.Net.Sockets;

namespace Epsilon.Tests.Harness;

/// <summary>Asks servers on loopback, once: a lost query is a failure.</summary>
internal static class Client
{
    private const int PatienceInMilliseconds = 30_000;

    /// <param name="question">As <see cref="Question.Encode"/> takes it; <c>a{3}</c> repeats an octet.</param>
    public static Reply Ask(IPEndPoint server, string question) => AskAtOnce(server, [question])[0];

    /// <summary>Sends every question before it reads the first reply.</summary>
    public static List<Reply> AskAtOnce(IPEndPoint server, IEnumerable<string> questions)
    {
        Assert.True(IPAddress.IsLoopback(server.Address), $"{server} is not on loopback.");
        List<Socket> sockets = [];
        try
        {
            foreach (var question in questions)
            {
                var kind = Question.TransportOf(question) == Transport.Tcp ? SocketType.Stream : SocketType.Dgram;
                sockets.Add(new Socket(server.AddressFamily, kind, 0) { ReceiveTimeout = PatienceInMilliseconds });
                Send(sockets[^1], server, Question.Encode(ReplyAssertions.Expand(question)));
            }

            return sockets.ConvertAll(Receive);
        }
        finally
        {
            sockets.ForEach(socket => socket.Dispose());
        }
    }

    private static void Send(Socket socket, IPEndPoint server, byte[] query)
    {
        byte[] length = socket.SocketType == SocketType.Stream ? [(byte)(query.Length >> 8), (byte)query.Length] : [];
        socket.Connect(server);
        socket.Send([.. length, .. query]);
    }

    private static Reply Receive(Socket socket)
    {
        var buffer = new byte[ushort.MaxValue];
        if (socket.SocketType == SocketType.Dgram)
            return new Reply(buffer.AsSpan(0, socket.Receive(buffer)));

        using var stream = new NetworkStream(socket);
        stream.ReadExactly(buffer, 0, 2);
        var message = buffer.AsSpan(0, (buffer[0] << 8) | buffer[1]);
        stream.ReadExactly(message);
        return new Reply(message);
    }
}
