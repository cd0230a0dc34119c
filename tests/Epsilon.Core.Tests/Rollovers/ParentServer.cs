using System.Net;
using System.Net.Sockets;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Rollovers;

/// <summary>A server of the parent zone on loopback, which answers every query with its DS RRset.</summary>
internal sealed class ParentServer : IDisposable
{
    private readonly UdpClient _socket = new(new IPEndPoint(IPAddress.Loopback, 0));

    public ParentServer() => new Thread(Serve) { IsBackground = true }.Start();

    public Peer Peer => new((IPEndPoint)_socket.Client.LocalEndPoint!);

    public IReadOnlyList<ResourceRecord> Ds { get; set; } = [];

    public bool Refuses { get; set; }

    public void Dispose() => _socket.Dispose();

    private void Serve()
    {
        try
        {
            for (IPEndPoint? client = null; _socket.Receive(ref client) is [_, ..] query;)
                _socket.Send(Answer(query), client);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The test is over.
        }
    }

    private byte[] Answer(byte[] query)
    {
        var (records, rcode) = Refuses ? ([], Rcode.Refused) : (Ds, Rcode.NoError);
        byte[] header = [query[0], query[1], 0x84, (byte)rcode, 0, 1, 0, (byte)records.Count, 0, 0, 0, 0];
        return [.. header, .. query[header.Length..], .. records.SelectMany(WireOf)];
    }

    private static byte[] WireOf(ResourceRecord record)
    {
        var wire = new byte[record.View.WireLength];
        record.View.WriteTo(wire);
        return wire;
    }
}
