using System.Net;

namespace Epsilon.Edge.Transports;

internal static class EndpointExtensions
{
    public static bool IsWildcard(this IPEndPoint endpoint) =>
        endpoint.Address.Equals(IPAddress.Any) || endpoint.Address.Equals(IPAddress.IPv6Any);
}
