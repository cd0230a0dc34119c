using System.Net;
using System.Net.Sockets;

namespace Epsilon.Replication;

public static class HostAndPort
{
    public static string ToText(this DnsEndPoint endpoint) =>
        $"{(endpoint.Host.Contains(':') ? $"[{endpoint.Host}]" : endpoint.Host)}:{endpoint.Port}";

    /// <summary>The address to listen on, which for a name is its first, and an IPv4 one if it has any.</summary>
    /// <exception cref="SocketException">The name has no address.</exception>
    public static IPEndPoint ToLocal(this DnsEndPoint endpoint) => new(
        IPAddress.TryParse(endpoint.Host, out var address)
            ? address
            : System.Net.Dns.GetHostAddresses(endpoint.Host).MinBy(found => found.AddressFamily)
                ?? throw new SocketException((int)SocketError.HostNotFound),
        endpoint.Port);
}
