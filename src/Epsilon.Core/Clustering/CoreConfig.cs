using Akka.Configuration;
using Akka.Persistence.Sql;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Clustering;

public static class CoreConfig
{
    /// <summary>The settings of a core node's actor system: the files in hocon/, pointed at the data folder.</summary>
    public static Config For(DataFolder folder)
    {
        var connection = Sqlite.ConnectionString(folder.Journal).Replace(@"\", @"\\").Replace("\"", "\\\"");
        return ConfigurationFactory
            .ParseString($"""
                akka.persistence.journal.sql.connection-string = "{connection}"
                akka.persistence.snapshot-store.sql.connection-string = "{connection}"
                """)
            .WithFallback(Embedded("cluster.conf"))
            .WithFallback(Embedded("persistence.conf"))
            .WithFallback(SqlPersistence.DefaultConfiguration)
            .WithFallback(Akka.Cluster.Sharding.ClusterSharding.DefaultConfig())
            .WithFallback(Akka.Cluster.Tools.Singleton.ClusterSingleton.DefaultConfig())
            .WithFallback(Akka.DistributedData.DistributedData.DefaultConfig());
    }

    private static Config Embedded(string name) =>
        ConfigurationFactory.FromResource(name, typeof(CoreConfig).Assembly);
}
