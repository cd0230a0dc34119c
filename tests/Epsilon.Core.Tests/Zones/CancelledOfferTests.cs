using Epsilon.Answering;
using Epsilon.Core.Mirroring;
using Epsilon.Replication;

namespace Epsilon.Core.Tests.Zones;

public sealed class CancelledOfferTests : NodeKit
{
    [Fact]
    public async Task A_shelf_catches_up_with_a_version_that_went_into_service_after_its_wait_had_ended()
    {
        List<CommittedVersion> editions = [];
        foreach (var address in (int[])[1, 2, 3])
        {
            await Load($"a A 192.0.2.{address}");
            editions.Add(Node.Shelf[Origin]!);
        }

        var shelf = new Shelf(new ZoneCatalog());
        var replica = Node.Sys.ActorOf(ReplicaActor.Props(shelf.Catalog));
        shelf.Catalog.Put(editions[^1].Zone!);

        foreach (var edition in editions)
        {
            shelf.Put(edition.State, edition.Zone!.Data, changes: null, scrutiny: null, replica, default);
            Assert.Equal(edition.Position, shelf[Origin]!.Position);
            Assert.Equal(3, shelf.Catalog[Origin]!.Number);
        }
    }
}
