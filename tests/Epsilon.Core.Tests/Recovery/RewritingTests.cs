using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Recovery;

/// <summary>The database goes back in time under a node that lives on.</summary>
public sealed class RewritingTests : RecoveryKit
{
    [Fact]
    public async Task A_change_after_lost_changes_leaves_no_gap()
    {
        await Load("");
        await Add("a");
        var goBack = Dump();
        await Add("b", "c", "d");
        goBack();

        var report = await RunWithRetries(Adding("e"));

        Assert.Equal((null, new Serial(6)), (report.Failure, report.Serial));
        Assert.Equal(7, StoredEvents());
        Assert.Contains(Node.Warnings, warning => warning.Contains("is behind what was served"));
        Assert.Contains(Node.Warnings, warning => warning.Contains("written again, up to serial 5"));
        await AssertValidAndStored();
        Assert.All("abcde", name => Assert.True(Has($"{name}")));
    }

    [Fact]
    public async Task A_request_that_is_sent_again_is_not_acknowledged_from_memory_alone()
    {
        await Load("");
        var goBack = Dump();
        await Add("a");
        goBack();

        Assert.Equal(new Serial(2), (await RunWithRetries(Adding("a"))).Serial);

        await AssertValidAndStored();
        Assert.True(Has("a"));
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Nsec3OptOut)]
    [InlineData(SigningMode.Off)]
    public async Task Lost_snapshots_are_written_again_with_the_idempotency_keys_before_them(SigningMode mode)
    {
        await Load("", mode);
        var goBack = Dump();
        await Add("a");
        await Load(Many, mode);
        await Add("b");
        goBack();

        await Succeed(new OpenZone(Origin) { Force = true });

        await AssertValidAndStored();
        Assert.True(Has("b") && Serves("d100.t. NS ns.other."));
        Assert.Equal(new Serial(2), (await Node.Run(Adding("a"))).Serial);
    }

    [Fact]
    public async Task Idempotency_keys_outlast_a_reading_of_the_journal_that_finds_no_checkpoint_for_them()
    {
        await Load("");
        await Add("a");
        await Load(Many);
        DeleteEvents("= 3");
        Execute(Folder.Journal, "DELETE FROM snapshot WHERE persistence_id = 'zone-t.'");

        await Succeed(new OpenZone(Origin) { Force = true });

        Assert.Equal(new Serial(2), (await Node.Run(Adding("a"))).Serial);
    }

    [Fact]
    public async Task A_zone_that_is_lost_whole_comes_back_with_its_keys()
    {
        var keys = (await Load("")).Keys!;
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        var book = await Book();
        DeleteEvents("> 0");
        Execute(Folder.Chunks, "DELETE FROM chunks");

        Assert.Null((await RunWithRetries(Adding("a"))).Failure);

        await AssertValidAndStored();
        Assert.Equal(keys.Ksk, Served.Keys!.Ksk);
        Assert.Equal(book.Keys, (await Book()).Keys);
    }

    [Fact]
    public async Task A_lost_removal_is_written_again()
    {
        await Load("");
        var goBack = Dump();
        await Succeed(new RemoveZone(Origin));
        goBack();

        await Succeed(new OpenZone(Origin) { Force = true });
        await Stop();

        Assert.Null(await Open());
    }

    [Fact]
    public async Task A_row_that_is_damaged_under_a_live_node_is_replaced_by_a_snapshot()
    {
        await Load("");
        await Add("a", "b");
        CutEvent(3, "20");

        await Succeed(new OpenZone(Origin) { Force = true });

        await Until(() => Node.Replicas[Origin]!.State.Changes.IsEmpty);
        await AssertValidAndStored();
        Assert.True(Has("a") && Has("b"));
    }
}
