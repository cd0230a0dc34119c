using System.Net;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

public sealed record ResolverSettings
{
    public const long DefaultCacheSize = 64 << 20;

    /// <summary>The addresses of the root's name servers.</summary>
    public required IReadOnlyList<IPAddress> Roots { get; init; }

    public required TrustAnchors Anchors { get; init; }

    public int UpstreamPort { get; init; } = 53;

    /// <summary>Who is served, beside loopback.</summary>
    public IReadOnlyList<IPNetwork> Clients { get; init; } = [];

    /// <summary>If there are any, no name server outside them is asked, but for the roots.</summary>
    public IReadOnlyList<IPNetwork> Upstreams { get; init; } = [];

    /// <summary>Roughly, the octets of all caches together.</summary>
    public long CacheSize { get; init; } = DefaultCacheSize;

    /// <summary>Whether it is a hierarchy for tests, whose glue must not lead queries out to real hosts.</summary>
    public bool StaysOnLoopback => Upstreams.Count == 0 && Roots.All(IPAddress.IsLoopback);

    internal bool Serves(IPAddress client) =>
        IPAddress.IsLoopback(client) || Clients.Any(network => network.Contains(client));

    /// <summary>Glue is anyone's to write, so it must not turn the resolver on its own host or link.</summary>
    internal bool MayAsk(IPAddress server) => Roots.Contains(server)
        || (Upstreams.Count > 0 ? Upstreams.Any(network => network.Contains(server))
            : StaysOnLoopback ? IPAddress.IsLoopback(server)
            : !Array.Exists(Local, network => network.Contains(server)) && !server.IsIPv4MappedToIPv6);

    private static IPNetwork[] Local { get; } = Array.ConvertAll(
        ["0.0.0.0/8", "127.0.0.0/8", "169.254.0.0/16", "224.0.0.0/3", "::/96", "fe80::/10", "ff00::/8"],
        IPNetwork.Parse);
}
