using Epsilon.Answering;
using Epsilon.Core.Replicas;
using Epsilon.Replication;

namespace Epsilon.Core.Tests.Zones;

public sealed class CancelledOfferTests : NodeKit
{
    [Fact]
    public async Task A_replica_catches_up_with_a_version_that_went_into_service_after_its_wait_had_ended()
    {
        List<CommittedVersion> versions = [];
        foreach (var address in (int[])[1, 2, 3])
        {
            await Load($"a A 192.0.2.{address}");
            versions.Add(Node.Replicas[Origin]!);
        }

        var replicas = new ZoneReplicas(new ZoneCatalog());
        var writer = new ReplicaWriter(replicas, Node.Sys.ActorOf(ReplicaActor.Props(replicas.Catalog)), Time);
        replicas.Catalog.Put(versions[^1].Zone!);

        foreach (var version in versions)
        {
            writer.Publish(version.State, version.Zone!.Data, changes: null, scrutiny: null, default);
            Assert.Equal(version.Position, replicas[Origin]!.Position);
            Assert.Equal(3, replicas.Catalog[Origin]!.Number);
        }
    }
}
