using System.Net;
using System.Net.Sockets;

namespace Epsilon.Edge.Transports.Udp;

/// <summary>Binds the UDP sockets of one endpoint.</summary>
internal static class UdpSockets
{
    /// <summary>
    /// How long a thread waits in the kernel before it looks whether to stop. Waking it sooner would take a second
    /// system call for every batch, or a shutdown that leaves the socket useless to the next thread.
    /// </summary>
    public static readonly TimeSpan MaxWait = TimeSpan.FromMilliseconds(100);

    /// <summary>Rides out a burst or a pause. Linux caps it at net.core.rmem_max and wmem_max.</summary>
    private const int BufferSize = 4 << 20;

    /// <summary>One socket for each worker on Linux. Other systems do not spread queries, and get one.</summary>
    public static List<Socket> Bind(IPEndPoint endpoint, int workers)
    {
        var sockets = new List<Socket>();
        try
        {
            // The first socket shares its port only once it is bound, so it never joins another program's sockets.
            Open().Bind(endpoint);
            while (OperatingSystem.IsLinux() && sockets.Count < workers)
            {
                SharePort(sockets[0]);
                SharePort(Open()).Bind(endpoint);
            }

            return sockets;
        }
        catch
        {
            sockets.ForEach(socket => socket.Dispose());
            throw;
        }

        Socket Open()
        {
            var socket = new Socket(endpoint.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            sockets.Add(socket);
            Configure(socket, endpoint);
            return socket;
        }
    }

    private static void Configure(Socket socket, IPEndPoint endpoint)
    {
        socket.ReceiveBufferSize = socket.SendBufferSize = BufferSize;
        socket.ReceiveTimeout = (int)MaxWait.TotalMilliseconds;
        if (!OperatingSystem.IsLinux())
            return;

        // A forged ICMP message must not make us fragment responses, since a fragment is easier to spoof.
        var (level, mtuDiscover, packetInfo) = endpoint.AddressFamily == AddressFamily.InterNetwork
            ? (Libc.SolIp, Libc.IpMtuDiscover, Libc.IpPktInfo)
            : (Libc.SolIpv6, Libc.Ipv6MtuDiscover, Libc.Ipv6RecvPktInfo);
        Set(socket, level, mtuDiscover, Libc.PmtuDiscOmit);
        if (endpoint.IsWildcard())
            Set(socket, level, packetInfo, 1);
    }

    private static Socket SharePort(Socket socket)
    {
        Set(socket, Libc.SolSocket, Libc.SoReusePort, 1);
        return socket;
    }

    private static void Set(Socket socket, int level, int option, int value) =>
        socket.SetRawSocketOption(level, option, BitConverter.GetBytes(value));
}
