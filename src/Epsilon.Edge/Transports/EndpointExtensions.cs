using System.Net;

namespace Epsilon.Edge.Transports;

internal static class EndpointExtensions
{
    public static bool IsWildcard(this IPEndPoint endpoint) =>
        endpoint.Address.Equals(IPAddress.Any) || endpoint.Address.Equals(IPAddress.IPv6Any);

    /// <summary>The first of an edge's addresses that fits a peer and is no wildcard, if there is one.</summary>
    public static IPAddress? SourceFor(this IEnumerable<IPEndPoint> served, IPEndPoint peer) =>
        served.FirstOrDefault(own => !own.IsWildcard() && own.AddressFamily == peer.AddressFamily
            && IPAddress.IsLoopback(own.Address) == IPAddress.IsLoopback(peer.Address))?.Address;
}
