using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Cluster;
using Akka.Configuration;
using Akka.Discovery;
using Akka.Discovery.KubernetesApi;
using Akka.Event;
using Akka.Management.Cluster.Bootstrap;
using Akka.Management.Dsl;
using Epsilon.Replication;

namespace Epsilon.Core.Clustering;

/// <summary>
/// Akka.Management's Cluster Bootstrap, which asks the other pods for the members and joins those. Only a call to this
/// class loads its assemblies.
/// </summary>
internal static class Bootstrapping
{
    public static Config Defaults(NodeEndpoint endpoint) => ConfigurationFactory
        .ParseString($"akka.management.http.hostname = \"{((IPEndPoint)endpoint.Listener.LocalEndPoint!).Address}\"")
        .WithFallback(CoreConfig.Embedded("discovery.conf"))
        .WithFallback(AkkaManagementProvider.DefaultConfiguration())
        .WithFallback(KubernetesDiscovery.DefaultConfiguration())
        .WithFallback(DiscoveryProvider.DefaultConfiguration());

    /// <summary>A failure is only logged, since the member table still brings the node in.</summary>
    public static async Task StartAsync(ActorSystem system)
    {
        var log = Logging.GetLogger(system, typeof(Bootstrapping));
        try
        {
            var management = AkkaManagement.Get(system);
            var http = management.Settings.Http;
            await ListenAsync(system, new DnsEndPoint(http.EffectiveBindHostname, http.EffectiveBindPort), log);

            // This is how Bootstrap learns that another server stands in for Akka.Management's.
            management.Routes();
            await ClusterBootstrap.Get(system).Start();
        }
        catch (Exception error)
        {
            log.Error(error, "Discovery cannot start. Check akka.management and akka.discovery in --config.");
        }
    }

    private static async Task ListenAsync(ActorSystem system, DnsEndPoint own, ILoggingAdapter log)
    {
        try
        {
            await new ContactPoint(Cluster.Get(system)).ListenAsync(own.ToLocal());
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            log.Error(
                "Other nodes cannot discover this one, as it cannot listen on {0}: {1}. Free that port, or set "
                + "akka.management.http.port and the container's port named management to another.",
                own.ToText(),
                error.GetBaseException().Message.TrimEnd('.'));
        }
    }
}
