using Epsilon.Core.Tests.Review;
using Epsilon.Core.Zones;

namespace Epsilon.Core.Tests.Recovery;

public sealed class RemovalRecoveryTests : RecoveryKit
{
    [Fact]
    public async Task An_old_removal_is_not_purged_while_what_came_after_it_is_damaged()
    {
        Settings = Settings with { EarlierSnapshots = 1 };
        await Load("a TXT x");
        await Succeed(new RemoveZone(Origin));
        await Succeed(new UndoRemoval(Origin));
        var undoing = Node.Replicas[Origin]!.State.Sequence;
        await Stop();
        Execute(Folder.Journal, "DELETE FROM snapshot WHERE persistence_id = 'zone-t.'");
        CutEvent(undoing, "9");
        var before = (StoredSnapshots(), StoredEvents());
        Time.Advance(Removals.Retention);

        await Node.Run(new OpenZone(Origin));

        Assert.Equal(before, (StoredSnapshots(), StoredEvents()));
        Assert.Null(Node.Catalog[Origin]);
        Assert.Contains($"Event {undoing} of its journal", Health.Reason);
    }

    [Fact]
    public async Task A_damaged_zone_whose_loads_are_held_is_mended_by_publishing_one()
    {
        var ds = (await Load(Many)).Keys!.Ds(0);
        await Add("a", "b");
        await SetPolicy("review=hold");
        await Stop();
        CutEvent(4, "9");

        await Succeed(FileOf($"{Many}\nc TXT x") with { IsFromClient = true, Request = Request.For("", "") });
        await Succeed(Holding.Publish);

        Assert.Equal((true, ds), (Has("c"), Served.Keys!.Ds(0)));
        await AssertValidAndStored();
    }
}
