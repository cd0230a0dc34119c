using Epsilon.Core.Health;
using Epsilon.Core.Tests.Recovery;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using static Epsilon.Core.Tests.Review.Holding;

namespace Epsilon.Core.Tests.Review;

public sealed class HoldTests : RecoveryKit
{
    private static readonly DiscardHeld Discard = new(Origin);

    [Theory]
    [InlineData(SigningMode.Nsec3, "few TXT x")]
    [InlineData(SigningMode.Nsec, Many)]
    [InlineData(SigningMode.Off, Many)]
    public async Task The_held_version_is_published_with_its_signatures(SigningMode mode, string records)
    {
        var before = await Load("old TXT x", mode);
        await Succeed(FileOf(records, mode).Held());
        var (held, signatures) = (await Node.ReadHeld(), Keys.Signatures);
        Assert.Same(before.Data, Served.Data);

        await Succeed(Publish);

        Assert.Equal(held.Records(), Records);
        Assert.Null(Node.Held());
        Assert.Equal(records == Many ? null : 1, (await Node.Core.Records.HistoryAsync(Origin, 1))![0].Added);

        // One is the proof that the key can sign.
        Assert.InRange(Keys.Signatures - signatures, 0, 1);
        await AssertValidAndStored();
        Assert.Equal((null, 1), (Node.Held(), StoredSnapshots()));
    }

    [Fact]
    public async Task A_first_version_is_held_through_a_restart_and_a_lost_database()
    {
        await Open();
        var goBack = Dump();
        await Succeed(FileOf("a TXT x").Held());
        goBack();
        await Succeed(new OpenZone(Origin) { Force = true });
        await Stop();
        await Open();

        Assert.Empty(Node.Replicas.Origins);
        Assert.Null(Node.Replicas[Origin]);
        Assert.Equal(HealthState.Warning, Health.State);
        await Succeed(Publish);
        Assert.True(Has("a"));
        Assert.Equal(ZoneHealth.Ok, Health);
    }

    [Fact]
    public async Task A_hold_outlasts_snapshots_checkpoints_and_a_database_that_goes_back()
    {
        await Load("");
        var goBack = Dump();
        await Succeed(FileOf("held TXT x").Held());
        await Load(Many);
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        await Load("", SigningMode.Nsec);
        goBack();
        await Succeed(new OpenZone(Origin) { Force = true });
        await Stop();

        await Succeed(Publish);

        Assert.Equal((true, SigningMode.Nsec), (Has("held"), Served.Mode));
        Node.ServesValid(Time);
    }

    [Fact]
    public async Task A_hold_outlasts_a_compaction_which_is_no_change()
    {
        await Load("");
        await Succeed(FileOf("held TXT x").Held());
        var (first, lines) = (Served.Data.Snapshot, Enumerable.Range(0, 1100).Select(i => $"n{i} TXT x").ToList());
        await Succeed(new ChangeZone(Origin, ZoneText.Changes(string.Concat(lines.Select(line => $"+ {line}\n")))));
        await Succeed(Deleting(lines) with { Force = true });
        await Until(() => Served.Data.Snapshot != first);
        await Stop();

        Assert.Empty(await Undone(Publish));

        Assert.True(Has("held"));
    }

    [Fact]
    public async Task A_change_meanwhile_is_named_and_undone_only_by_force()
    {
        Settings = Settings with { EarlierSnapshots = 1 };
        await Load("");
        await Succeed(FileOf("held TXT x").Held());
        await Add("a", "b");

        var report = await Fail(Publish, "between the serials 1 and 3, at a.t., b.t. Publishing would undo");
        Assert.Equal((Trouble.Conflict, false), (report.Trouble, Has("held")));

        Assert.Single(await Undone(Publish with { Force = true }));
        Assert.Equal((true, false, new Serial(4)), (Has("held"), Has("a"), Served.Data.Serial));
    }

    [Fact]
    public async Task A_merge_keeps_changes_at_other_names()
    {
        await Load("gone TXT x\nboth TXT old", SigningMode.Nsec3);
        await Succeed(FileOf("gone TXT x\nboth TXT x\nheld TXT x", SigningMode.Nsec3).Held());
        await Succeed(new ChangeZone(
            Origin, ZoneText.Changes("- gone TXT x\n- both TXT old\n+ both TXT x\n+ new TXT x\n+ @ TXT apex")));

        await Succeed(Publish with { Merges = true });

        Assert.Equal([false, true, true, true], ((string[])["gone", "both", "new", "held"]).Select(Has));
        Assert.True(Serves("t. TXT apex"));
        await AssertValidAndStored();
    }

    [Theory]
    [InlineData("cut NS ns.cut\nns.cut A 192.0.2.2", "+ ns.cut A 192.0.2.3", "ns.cut.t.")]
    [InlineData("", "+ ns2.cut A 192.0.2.3", "ns2.cut.t.")]
    [InlineData("cut NS ns.cut\nns.cut A 192.0.2.2", "+ cut NS ns.other.", "cut.t.")]
    public async Task A_merge_is_refused_at_above_and_below_what_the_held_version_changes(
        string held, string change, string name)
    {
        await Load("cut NS ns.cut\nns.cut A 192.0.2.1");
        await Succeed(FileOf(held).Held());
        await Succeed(new ChangeZone(Origin, ZoneText.Changes(change)));

        await Fail(Publish with { Merges = true, Force = true }, $"has other changes at {name} Hold a new version");
    }

    [Fact]
    public async Task A_change_is_noticed_and_not_merged_once_the_history_has_lost_the_base()
    {
        await Load("");
        await Succeed(FileOf("held TXT x").Held());
        await Load(Many);

        await Fail(Publish, "have changed since this version was held, between the serials 1 and 2.");
        await Fail(Publish with { Merges = true }, "the history has no version from the time of the hold");
    }

    [Fact]
    public async Task A_second_hold_replaces_the_first_whose_id_then_ends_neither()
    {
        await Load("");
        var first = (await Node.Run(FileOf("a TXT x").Held())).HeldId;
        var second = (await Node.Run(FileOf("b TXT x").Held())).HeldId;
        var publish = Publish with { Id = second, Request = Request.For("once", "") };

        await Fail(Publish with { Id = first }, $"The held version is {second}, not {first}.");
        await Fail(Discard with { Id = first }, $"The held version is {second}, not {first}.");
        Assert.Equal(2, StoredSnapshots());
        await Succeed(publish);
        await Succeed(FileOf("c TXT x").Held());
        await Succeed(publish);

        Assert.Equal((true, false), (Has("b"), Has("c")));
        Assert.NotNull(Node.Held());
    }

    [Fact]
    public async Task A_discard_and_a_removal_leave_nothing_to_publish()
    {
        await Succeed(FileOf("").Held());
        await Succeed(new RemoveZone(Origin));
        Assert.Equal(0, StoredSnapshots());

        await Load("");
        await Succeed(FileOf("a TXT x").Held());
        await Succeed(Discard);
        Assert.Equal(1, StoredSnapshots());
        Assert.Equal(Trouble.NoSuchZone, (await Fail(Publish, "was discarded")).Trouble);

        await Succeed(FileOf("a TXT x").Held());
        await Succeed(new RemoveZone(Origin));
        await Stop();
        await Fail(Publish, "No version of t. is held.");
    }

    [Fact]
    public async Task By_policy_a_file_is_held_once_and_stays_discarded()
    {
        await SetPolicy("review=hold");
        var file = FileOf("a TXT x");
        await Succeed(file);
        var id = Node.Held()!.Id;
        await Stop();
        await Succeed(file);
        await Succeed(Publish with { Id = id });

        await Succeed(FileOf("faulty TXT x"));
        Assert.Contains("Publish or discard it", Health.Reason);
        await Succeed(Discard);
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        await SetPolicy("review=off");
        await Stop();
        await Succeed(file);

        Assert.Equal((true, false, null), (Has("a"), Has("faulty"), Node.Held()));
    }

    [Fact]
    public async Task Publishing_goes_by_todays_policy_and_gate()
    {
        await Load("$GENERATE 1-1100 d$ NS ns.other.", SigningMode.Nsec3OptOut);
        await Fail(FileOf("a TXT x", SigningMode.Nsec3OptOut).Held(), "would shrink");
        await Succeed(FileOf("a TXT x", SigningMode.Nsec3OptOut).Held() with { Force = true });
        await SetPolicy("signing=compact");

        await Fail(Publish, "The held version would shrink");
        await Succeed(Publish with { Force = true });

        Assert.Equal((SigningMode.Compact, true), (Served.Mode, Has("a")));
        Node.ServesValid(Time);
    }

    [Theory]
    [InlineData(SigningMode.Nsec)]
    [InlineData(SigningMode.Off)]
    public async Task A_digest_is_true_of_the_held_and_of_the_published_version_and_follows_the_policy(SigningMode mode)
    {
        void HasTrueDigest(ZoneVersion zone) => Assert.Equal(
            (true, null), (zone.Apex.Has(RecordType.ZONEMD), ZoneDigest.FaultOf(zone, file: null, new Workspace())));
        await SetPolicy("zonemd=on");
        await Load("", mode);
        await Succeed(FileOf("held TXT x", mode).Held());
        HasTrueDigest(await Node.ReadHeld());
        await Add("a");
        await Succeed(Publish with { Merges = true });
        HasTrueDigest(Served.Data);

        await Succeed(FileOf("later TXT x", mode).Held());
        await SetPolicy("zonemd=off");
        await Succeed(Publish);

        Assert.Equal((true, false), (Has("later"), Served.Data.Apex.Has(RecordType.ZONEMD)));
    }

    [Fact]
    public async Task A_protected_zone_holds_no_older_file_and_weighs_a_ds_when_it_is_published()
    {
        await SetPolicy("protected=on");
        await Load("");
        var file = FileOf($"child NS ns.other.\nchild DS 1 13 2 {1:x64}");
        await Succeed(file.Held());
        await Succeed(new LoadZone(Name.Parse("child.t."), Scratch.Write("child", ZoneText.Apex)));
        await Fail(Publish, "No DS of child.t. names a key of that zone");
        await Succeed(Publish with { Force = true });
        await Add("a");

        await Fail(file.Held(), "The file is older than the zone");
    }

    [Fact]
    public async Task An_unsigned_version_is_not_published_over_a_zone_that_is_signed_by_now()
    {
        await Load("", SigningMode.Off);
        await Succeed(FileOf("a TXT x", SigningMode.Off).Held());
        await SetPolicy("signing=nsec");
        await Until(() => Served.Mode == SigningMode.Nsec);

        await Fail(Publish with { Force = true }, "has the signing off, and the zone is by now to have nsec");
    }

    [Fact]
    public async Task A_presigned_version_is_verified_again_and_needs_a_later_serial()
    {
        var theirs = new TestKeys(Origin, SigningMode.Nsec);
        LoadZone Signed(uint serial)
        {
            var zone = ZoneText.With($"serial TXT {serial}");
            zone = theirs.Sign(zone.Apply(Changeset.SettingSerial(zone, new Serial(serial))), Time);
            return new(Origin, Scratch.Write("signed", string.Concat(zone.Records().Select(one => $"{one}\n"))));
        }

        await Succeed(Signed(2).Held());
        await Succeed(Signed(3));
        await Fail(Publish with { Merges = true }, "The held version is signed elsewhere.");
        await Fail(Publish with { Force = true }, "Serial 3 was served since the hold");

        await Succeed(Signed(4).Held());
        Time.Advance(ZoneText.Policy.Validity);
        await Fail(Publish with { Force = true }, "The held version is not valid now.");

        await Succeed(Signed(5).Held());
        Assert.Equal(new Serial(5), (await Succeed(Publish)).Data.Serial);
    }

    private static ChangeZone Deleting(List<string> lines) =>
        new(Origin, ZoneText.Changes(string.Concat(lines.Select(line => $"- {line}\n"))));

    private async Task<List<string>> Undone(PublishHeld publish) =>
        (await WarningsOf(publish)).FindAll(warning => warning.EndsWith("are undone.", StringComparison.Ordinal));
}
