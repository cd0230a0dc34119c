using Epsilon.Zones;

namespace Epsilon.Replication.Tests.Following;

public sealed class LargeReplicaTests : ReceiverKit
{
    [Fact]
    public async Task Changes_go_on_during_a_compaction_and_a_restart_has_them()
    {
        var versions = Enumerable.Range(1, 5).Select(number => Draft.Plain(
            number, $"$GENERATE 1-{(number == 1 ? 10_100 : 11_000 + number)} d$ NS ns.other.")).ToList();
        var changes = versions.Zip(versions[1..], (from, to) => to.AsChangesTo(from)).ToList();
        Accepts([.. versions[0].AsSnapshot(chunkLength: 1 << 18), Draft.Beat()]);

        Accepts(changes);

        await Until(() => Catalog[First.Origin]!.Data.Edits < 10);
        versions[^1].AssertIsServedBy(Catalog);
        Restart();
        versions[^1].AssertIsServedBy(Catalog);
    }

    [Fact]
    public async Task Damage_that_is_found_after_a_restart_has_the_zone_fetched_again()
    {
        var large = Draft.Plain(1, ZoneText.Large);
        Accepts([.. large.AsSnapshot(chunkLength: 1 << 18), Draft.Beat()]);
        Scratch.Flip(FileOf("snapshot"), 9 * Snapshot.BlockLength);

        EventFilter.Error(contains: "is fetched again").ExpectOne(Restart);

        await Until(() => Receiver.MustGreet);
        Assert.False(IsReady);
        Assert.Equal(0, Assert.Single(Receiver.Greet()).Position.Number);
        Accepts([.. large.AsSnapshot(chunkLength: 1 << 18), Draft.Beat()]);
        large.AssertIsServedBy(Catalog);
    }

    private Task Until(Func<bool> condition) =>
        AwaitConditionAsync(() => Task.FromResult(condition()), WatchedClock.Patience, TimeSpan.FromMilliseconds(5));
}
