using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Epsilon.Core.Signers;

namespace Epsilon.Core.Clustering;

public static class CoreConfig
{
    /// <summary>Makes a core node's actor system from the files in hocon/, pointed at its port.</summary>
    public static ActorSystem CreateSystem(CoreSettings settings, Config overrides)
    {
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(overrides.WithFallback(For(settings))));
        return settings.Endpoint is null
            ? ActorSystem.Create("epsilon", setup)
            : ActorSystem.Create($"epsilon-{settings.Database!.ClusterId}", setup.And(settings.Endpoint));
    }

    internal static Config For(CoreSettings settings)
    {
        List<string> roles = [Peers.PoliciesRole];
        if (settings.HostsZones)
            roles.Add(Peers.ZonesRole);
        if (settings.KeyStore is not null)
            roles.Add(Peers.SignerRole);
        if (settings is { KeyStore: not null, Signatures: not null })
            roles.Add(Peers.SharingRole);
        roles.AddRange(settings.Stores.Select(store => SignerMembers.RoleFor(store.Key, store.Value)));

        return ConfigurationFactory.ParseString($"akka.cluster.roles = [{string.Join(", ", roles)}]")
            .WithFallback(settings.Endpoint is { Discovers: true } own ? Bootstrapping.Defaults(own) : Config.Empty)
            .WithFallback(settings.Endpoint is null ? Config.Empty : Embedded("remoting.conf"))
            .WithFallback(Embedded("cluster.conf"))
            .WithFallback(Akka.Cluster.Sharding.ClusterSharding.DefaultConfig())
            .WithFallback(Akka.Cluster.Tools.Singleton.ClusterSingleton.DefaultConfig())
            .WithFallback(Akka.DistributedData.DistributedData.DefaultConfig());
    }

    internal static Config Embedded(string name) =>
        ConfigurationFactory.FromResource(name, typeof(CoreConfig).Assembly);
}
