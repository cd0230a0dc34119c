using Epsilon.Core.Storage;
using Epsilon.Core.Tests.Review;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;

namespace Epsilon.Core.Tests.Zones;

public sealed class RemovalTests : NodeKit
{
    private static readonly RemoveZone Remove = new(Origin) { Author = "ann" };
    private static readonly UndoRemoval Undo = new(Origin);

    [Theory]
    [InlineData(SigningMode.Off, Standby.None)]
    [InlineData(SigningMode.WhiteLies, Standby.Nsec3OptOut)]
    [InlineData(SigningMode.Nsec, Standby.None)]
    public async Task It_is_undone_after_a_restart_with_the_same_keys_and_records(SigningMode mode, Standby standby)
    {
        await SetPolicy("zonemd=on");
        await Succeed(FileOf("a 60 TXT x", mode) with { Standby = standby });
        var before = await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ b 60 TXT y")));
        await Fail(Undo, "no removal to undo");
        await Succeed(Remove);
        await Stop();
        await Open();

        var removal = (await Node.Core.Records.HistoryAsync(Origin, 9))![0];
        Assert.Equal(("removal", "ann", null), (removal.Action, removal.Author, Node.Catalog[Origin]));
        var after = await Succeed(Undo);

        Assert.Equal((mode, standby, before.Keys?.Ds(0)), (after.Mode, after.Standby, after.Keys?.Ds(0)));
        Assert.Equal(new Serial(3), after.Data.Serial);
        Assert.DoesNotContain("rollback", (await Fail(Undo, "no removal to undo")).Failure);
        Assert.All(
            ZoneDifference.Lacking(before.Data, after.Data, withSignatures: true),
            record => Assert.Equal(Origin, record.Owner));
        Assert.True(Serves("b.t. 60 TXT y") && ZoneDigest.IsVerifiable(after.Data));
        Assert.Null(ZoneRules.Check(after.Data, mode, new Workspace()).FirstError);
    }

    [Theory]
    [InlineData("+ b 60 TXT y", "older than the zone")]
    [InlineData(null, "would shrink the zone")]
    public async Task A_load_is_held_against_the_removed_version(string? change, string fault)
    {
        await SetPolicy("protected=on");
        await Load(change is null ? "$GENERATE 1-2000 d$ NS ns.other." : "a 60 TXT x", SigningMode.Off);
        if (change is not null)
            await Succeed(new ChangeZone(Origin, ZoneText.Changes(change)));
        await Succeed(Remove with { Force = true });
        await Stop();
        var file = FileOf("a 60 TXT x", SigningMode.Off);

        Assert.Contains("`epsilon zone undo-remove t.`", (await Fail(file, fault)).Failure);
        await Fail(Remove, "There is no zone t. It was removed at");

        await SetPolicy("protected=off");
        var report = await Node.Run(file);
        Assert.Null(report.Failure);
        var warning = Assert.Single(report.Diagnostics.Kept, found => found.Message.Contains(fault));
        Assert.Contains("before its removal", warning.Message);
    }

    [Fact]
    public async Task A_protected_zone_takes_a_file_that_lacks_nothing_and_any_with_force()
    {
        await SetPolicy("protected=on");
        await Load("$GENERATE 1-2000 d$ NS ns.other.", SigningMode.Off);
        await Succeed(Remove with { Force = true });
        await Load("$GENERATE 1-2000 d$ NS ns.other.", SigningMode.Off);
        await Succeed(Remove with { Force = true });

        await Succeed(FileOf("a 60 TXT x", SigningMode.Off) with { Force = true });

        Assert.True(Serves("a.t. 60 TXT x"));
    }

    [Fact]
    public async Task Signatures_that_have_lapsed_are_made_anew()
    {
        await Load("a 60 TXT x", SigningMode.Nsec3);
        await Succeed(Remove);
        Time.Advance(Removals.Retention - TimeSpan.FromDays(1));

        await Succeed(Undo);

        Assert.True(Lifetimes.Min() > ZoneText.Policy.RenewBefore);
        Time.Advance(TimeSpan.FromDays(2));
        Assert.NotNull(await Open());
    }

    [Fact]
    public async Task Keys_that_were_given_up_meanwhile_do_not_come_back()
    {
        var lost = (await Load("a 60 TXT x", SigningMode.Nsec)).Keys!.Zsk;
        await Succeed(Remove);
        await Succeed(new ReplaceKey(Origin, KeyRole.ZoneSigning, KeyFault.Lost) { Force = true });

        var back = await Succeed(Undo);

        Assert.DoesNotContain(lost, back.Keys!.DataSigners);
        Assert.Null(ZoneRules.Check(back.Data, back.Mode, new Workspace(), Scrutiny.All(Time.GetUtcNow())).FirstError);
    }

    [Fact]
    public async Task A_removal_as_release_0_1_0_wrote_it_opens_and_keeps_nothing()
    {
        var ds = (await Load("a 60 TXT x")).Keys!.Ds(0);
        await Succeed(Remove);
        await Stop();
        var old = Convert.ToHexString(ZoneRemoved.From(Origin, version: 2, new Serial(1), null).ToByteArray());
        Execute(Folder.Journal, $"UPDATE journal SET message = x'{old}' WHERE manifest = 'zone-removed.v1'");

        await Fail(Undo, "No version of t. is kept");

        Assert.Equal(ds, (await Load("b 60 TXT y")).Keys!.Ds(0));
    }

    [Fact]
    public async Task A_presigned_zone_comes_back_as_it_was_until_its_signatures_expire()
    {
        var signed = new TestKeys(Origin, SigningMode.Nsec).Sign(ZoneText.With("a TXT x"), Time).Records().ToList();
        await Succeed(new LoadZone(Origin, Scratch.Write("signed", string.Join('\n', signed))));
        await Succeed(Remove);

        Assert.Equal(signed, (await Succeed(Undo)).Data.Records());

        await Succeed(Remove);
        Time.Advance(Removals.Retention - TimeSpan.FromDays(1));
        await Fail(Undo, "Load a newly signed file");
    }

    [Theory]
    [InlineData("runs")]
    [InlineData("restarts")]
    [InlineData("is told to purge")]
    public async Task The_room_comes_back_and_the_keys_stay_when_the_node(string does)
    {
        var (file, ds) = (FileOf("a 60 TXT x"), (await Load("a 60 TXT x")).Keys!.Ds(0));
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ b 60 TXT y")));
        await Succeed(Remove);
        Assert.Equal(1, StoredSnapshots());

        if (does == "restarts")
            await Stop();
        if (does == "is told to purge")
            await Succeed(Remove with { Purges = true });
        else
            Time.Advance(Removals.Retention);
        await Until(() => (StoredSnapshots(), StoredEvents()) == (0, 1));
        await Stop();

        await Fail(Undo, "No version of t. is kept");
        await Fail(Remove with { Purges = true }, "There is no zone");
        var again = await Succeed(file);
        Assert.Equal((ds, new Serial(3)), (again.Keys!.Ds(0), again.Data.Serial));
    }

    [Fact]
    public async Task A_zone_that_is_loaded_again_outlasts_the_retention_and_can_go_back()
    {
        Settings = Settings with { EarlierSnapshots = 1 };
        await Load("a 60 TXT x", SigningMode.Off);
        await Succeed(Remove);
        await Load("b 60 TXT y", SigningMode.Off);
        Time.Advance(2 * Removals.Retention);
        await Open();
        await Stop();

        await Fail(Undo, "`epsilon zone rollback t. 1`");
        await Succeed(new RollBackZone(Origin, new Serial(1)));

        Assert.True(Serves("a.t. 60 TXT x"));
    }

    [Fact]
    public async Task A_version_that_was_held_after_it_outlasts_the_retention_but_not_a_purge()
    {
        await Load("a 60 TXT x");
        await Succeed(Remove);
        await Succeed(FileOf("b 60 TXT y").Held());
        Time.Advance(Removals.Retention);
        await Until(() => StoredSnapshots() == 1);
        await Stop();
        await Succeed(Holding.Publish);

        await Succeed(Remove);
        await Succeed(FileOf("c 60 TXT z").Held());
        await Succeed(Remove with { Purges = true });

        Assert.Equal((0, null), (StoredSnapshots(), Node.Held()));
    }
}
