using System.Net;
using System.Net.Sockets;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Tests.Resolving;

/// <summary>Relays queries over UDP to the hierarchy's NSD, and applies the <see cref="Forgeries"/>.</summary>
internal sealed class Forger : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly Func<Host, string, Reply> _ask;
    private readonly Task _relaying;

    public Forger(IPEndPoint endpoint, Func<Host, string, Reply> ask)
    {
        _ask = ask;
        _socket.Bind(endpoint);

        // On a thread of its own, since tests that block may starve the pool.
        _relaying = Task.Factory.StartNew(
            Relay, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>An empty datagram ends the relay.</summary>
    public void Dispose()
    {
        using (_socket)
        {
            _socket.SendTo([], _socket.LocalEndPoint!);
            _relaying.Wait();
        }
    }

    private void Relay()
    {
        var (buffer, forgeries) = (new byte[4096], new Forgeries(_ask));
        EndPoint client = new IPEndPoint(IPAddress.Any, 0);
        while (_socket.ReceiveFrom(buffer, ref client) is > 0 and var length)
        {
            var query = new Reply(buffer.AsSpan(0, length));
            var name = query.Name!.Value;
            var type = (RecordType)ReadUInt16BigEndian(buffer.AsSpan(12 + name.Wire.Length));
            var truth = _ask(Host.Nsd, $"{name} TYPE{(int)type} {(query.DnssecOk ? "+do" : "")}");
            _socket.SendTo(forgeries.Rewrite(name, type, Response.Of(truth)).Encode(query), client);
        }
    }
}
