using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Setup;
using Epsilon.Replication;

namespace Epsilon.Core.Clustering;

/// <summary>Where a core node meets the others. It serves one actor system after another.</summary>
public sealed class NodeEndpoint : Setup, IDisposable
{
    /// <param name="own">What the others call this node. With port 0 it gets a free one.</param>
    /// <exception cref="SocketException">It cannot listen there.</exception>
    public NodeEndpoint(DnsEndPoint own, IReadOnlyList<DnsEndPoint> seeds, Identity identity)
    {
        var local = own.ToLocal();
        Listener = new Socket(local.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        Listener.Bind(local);
        Listener.Listen();
        (Own, Seeds, Identity) = (new(own.Host, ((IPEndPoint)Listener.LocalEndPoint!).Port), seeds, identity);
    }

    public DnsEndPoint Own { get; }

    /// <summary>Whether the other nodes are looked for among the pods of Kubernetes.</summary>
    public bool Discovers { get; init; }

    internal IReadOnlyList<DnsEndPoint> Seeds { get; }

    internal Identity Identity { get; }

    internal Socket Listener { get; }

    public void Dispose() => Listener.Dispose();

    internal static Address AddressOf(string protocol, string system, DnsEndPoint node) =>
        new(protocol, system, node.Host.Contains(':') ? $"[{node.Host}]" : node.Host, node.Port);
}
