using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class HistoryTests : NodeKit
{
    public HistoryTests() => Settings = Settings with { EarlierSnapshots = 3 };

    [Theory]
    [InlineData(SigningMode.Off)]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Nsec3)]
    public async Task Every_version_can_be_read_and_brought_back_across_folds_and_loads(SigningMode mode)
    {
        List<ZoneVersion> versions = [(await Load("a A 192.0.2.1", mode)).Data];
        versions.Add((await Succeed(Change("- a A 192.0.2.1\n+ b A 192.0.2.2") with { Author = "alice" })).Data);
        versions.Add((await Succeed(Change(Delegations("+ d", 300)))).Data);
        versions.Add((await Succeed(Change("+ c A 192.0.2.3"))).Data);
        Assert.NotSame(versions[0].Snapshot, versions[^1].Snapshot);
        versions.Add((await Load(Delegations("e", 100), mode)).Data);
        var texts = versions.ConvertAll(version => version.Records().ToList());
        await Stop();
        await Open();

        var history = await History();
        Assert.Equal([5u, 4, 3, 2, 1], history.Select(version => version.Serial.Value));
        Assert.Equal(new VersionSummary(2, new Serial(2), Time.GetUtcNow(), "alice", "change", 1, 1), history[3]);
        foreach (var (index, text) in texts.Index())
            Assert.Equal(text, (await Version((uint)index + 1))!.Records());

        var back = (await Succeed(new RollBackZone(Origin, new Serial(2)))).Data;
        Assert.Equal((new Serial(6), "rollback to 2"), (back.Serial, (await History())[0].Action));
        var then = (await Version(2))!;
        Assert.All(
            ZoneDifference.Lacking(back, then, withSignatures: false).Concat(ZoneDifference.Lacking(then, back, false)),
            record => Assert.Equal(RecordType.SOA, record.Type));
        await Fail(new RollBackZone(Origin, new Serial(77)), "No version with serial 77");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    [Trait("Form", "Full")]
    public async Task Storage_is_bounded_and_what_is_left_replays_whole(bool withCheckpoints)
    {
        await Load("");
        await Succeed(new RollKey(Origin, KeyRole.KeySigning));
        for (var round = 0; round < 12; round++)
        {
            // The zone stays small, so that each round compacts it on the spot.
            Time.Advance(TimeSpan.FromMinutes(1));
            await Succeed(Change(Delegations(round % 2 == 0 ? "+ r" : "- r", 260)));
            await Succeed(new ConfirmDs(Origin, [Served.Keys!.Ds(0)], TimeSpan.FromDays(round + 1)));
            await Succeed(Change($"+ a{round} A 192.0.2.1"));
            Assert.InRange(StoredSnapshots(), 1, 4);
            Assert.InRange(StoredEvents(), 1, 13);
        }

        // Old checkpoints are deleted in the background.
        await Node.AwaitConditionAsync(
            () => Task.FromResult(
                Count(Folder.Journal, "SELECT count(*) FROM snapshot WHERE persistence_id = 'zone-t.'") <= 2),
            TestNode.Patience);
        await AssertSameAfterRestart(withCheckpoints ? "" : "DELETE FROM snapshot");
        Assert.Null(await Version(1));
        await Succeed(new RollBackZone(Origin, (await History())[^1].Serial) { Force = true });
    }

    /// <summary>Akka reads 1,000 events at a time, and each status deletes those before it.</summary>
    [Fact]
    public async Task A_journal_with_long_gaps_replays_whole()
    {
        await Load("");
        await Succeed(Change("+ a A 192.0.2.1"));
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        await Succeed(Change("+ b A 192.0.2.1"));
        var last = Count(Folder.Journal, "SELECT max(sequence_number) FROM journal WHERE persistence_id = 'zone-t.'");

        await AssertSameAfterRestart($"""
            UPDATE journal SET sequence_number = sequence_number * 2500
            WHERE persistence_id = 'zone-t.' AND sequence_number > {last - 3}
            """);
        await Succeed(Change(Delegations("+ d", 300)));
        await Succeed(Change("+ c A 192.0.2.1"));
        await AssertSameAfterRestart("DELETE FROM snapshot");
    }

    [Fact]
    public async Task An_actor_that_was_overtaken_refuses_nothing_on_its_old_state()
    {
        await Load("");
        var other = new TestNode(Folder, Keys, Time, zones: Settings);
        Assert.Null((await other.Run(Change("+ a A 192.0.2.1"))).Failure);
        await other.Stop();

        var deleting = Node.Run(Change("- a A 192.0.2.1") with { Request = Request.For("key", "delete") });

        // The clock has to pass the pause before a retry, and must not race to the request's deadline.
        while (await Task.WhenAny(deleting, Task.Delay(20)) != deleting)
            Time.Advance(TimeSpan.FromMilliseconds(20));

        Assert.Equal((null, new Serial(3)), ((await deleting).Failure, (await deleting).Serial));
    }

    [Theory]
    [InlineData(Standby.Existing)]
    [InlineData(Standby.Nsec3OptOut)]
    [Trait("Form", "Full")]
    public async Task An_unchanged_file_with_a_new_standby_keeps_later_changes(Standby standby)
    {
        var file = FileOf("a A 192.0.2.1");
        await Succeed(file);
        await Succeed(Change("+ b A 192.0.2.2"));

        foreach (var wanted in (Standby[])[standby, Standby.None])
        {
            await Stop();
            var served = await Succeed(file with { Standby = wanted });
            Assert.Equal((wanted, true), (served.Standby, Serves("b.t. A 192.0.2.2")));
            Assert.Same(served, await Succeed(file with { Standby = wanted }));
        }
    }

    private static ChangeZone Change(string lines) => new(Origin, ZoneText.Changes(lines));

    private static string Delegations(string prefix, int count) =>
        string.Join('\n', Enumerable.Range(0, count).Select(n => $"{prefix}{n} NS ns.other."));

    private async Task<List<VersionSummary>> History() => (await Node.Core.Records.HistoryAsync(Origin, 100))!;

    private Task<ZoneVersion?> Version(uint serial) => Node.Core.Records.OpenAsync(Origin, new Serial(serial));

    private async Task AssertSameAfterRestart(string sql)
    {
        async Task<List<string>> Everything()
        {
            var records = (await Open()).Data.Records().Select(record => $"{record}").ToList();
            var book = (await Node.Run(new ListKeys(Origin))).Keys!.Book;
            return
            [
                .. records, .. (await History()).Select(version => $"{version}"),
                .. book.Keys.Select(key => $"{key.Key.Id} {key}"), .. book.Parent.Sets.Select(set => $"{set.Ttl}"),
            ];
        }

        var before = await Everything();
        await Stop();
        if (sql.Length > 0)
            Execute(Folder.Journal, sql);
        Assert.Equal(before, await Everything());
    }
}
