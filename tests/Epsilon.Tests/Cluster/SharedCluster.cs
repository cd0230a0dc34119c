namespace Epsilon.Tests.Cluster;

/// <summary>One cluster for the tests of the short form, which take turns with it.</summary>
[CollectionDefinition(nameof(SharedCluster))]
public sealed class SharedCluster : ICollectionFixture<SharedCluster.Fixture>
{
    public sealed class Fixture : IDisposable
    {
        public const string Origin = "example.";

        /// <summary>With this deadline a busy machine makes denials slow, and does not lose them.</summary>
        private readonly TestCluster _cluster =
            new(new ClusterPlan("short") { Edges = 1, Zone = Origin, Settings = "epsilon.denials.deadline = 25s" });

        /// <summary>The cluster with all its nodes, however the last test left it.</summary>
        internal TestCluster Whole()
        {
            _cluster.MakeWhole();
            return _cluster;
        }

        public void Dispose() => _cluster.Dispose();
    }
}
