using System.Net;
using System.Net.Sockets;

namespace Epsilon.Tests.Harness;

internal static class Loopback
{
    /// <summary>Below the range that the kernel hands out, so that no client takes a port before its server.</summary>
    private static int _lastPort = Random.Shared.Next(10_000, 30_000);

    public static bool HasIPv6 { get; } = CanBind(new IPEndPoint(IPAddress.IPv6Loopback, 0), SocketType.Dgram);

    /// <summary>For a program that cannot be given port 0, or does not say what it got.</summary>
    public static IPEndPoint FreeEndpoint()
    {
        while (true)
        {
            var endpoint = new IPEndPoint(IPAddress.Loopback, Interlocked.Increment(ref _lastPort));
            if (CanBind(endpoint, SocketType.Stream) && CanBind(endpoint, SocketType.Dgram))
                return endpoint;
        }
    }

    private static bool CanBind(IPEndPoint endpoint, SocketType kind)
    {
        try
        {
            using var socket = new Socket(endpoint.AddressFamily, kind, 0);
            socket.Bind(endpoint);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}

/// <summary>A test that needs the address ::1.</summary>
internal sealed class IPv6FactAttribute : FactAttribute
{
    public IPv6FactAttribute() => Skip = Loopback.HasIPv6 ? null : "Loopback has no IPv6 address.";
}
