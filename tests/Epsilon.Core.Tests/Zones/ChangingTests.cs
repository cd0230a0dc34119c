using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class ChangingTests : NodeKit
{
    [Theory]
    [InlineData(SigningMode.Off)]
    [InlineData(SigningMode.Nsec3OptOut)]
    public async Task A_request_is_applied_once_also_after_a_compaction_and_a_restart(SigningMode mode)
    {
        await Load("", mode);
        var first = Change("+ a NS ns.other.", key: "one");
        Assert.Equal(new Serial(2), (await Node.Run(first)).Serial);
        var snapshot = Served.Data.Snapshot;
        await Succeed(Change(string.Join('\n', Enumerable.Range(0, 300).Select(n => $"+ d{n} NS ns.other."))));
        await Succeed(Change("- a NS ns.other."));
        Assert.NotSame(snapshot, Served.Data.Snapshot);
        await Stop();

        Assert.Equal(new Serial(2), (await Node.Run(first)).Serial);

        Assert.Equal(new Serial(4), (await Open()).Data.Serial);
        Assert.False(Serves("a.t. NS ns.other."));
        Assert.Equal(Trouble.Conflict, (await Fail(Change("+ b NS ns.other.", key: "one"), "another request")).Trouble);
    }

    [Fact]
    public async Task A_refused_change_changes_nothing()
    {
        var before = await Load("a A 192.0.2.1");
        var events = StoredEvents();

        await Fail(Change("+ b A 192.0.2.2\n+ a CNAME b"), "CNAME");
        await Fail(Change("+ b A 192.0.2.2\n- a A 192.0.2.9"), "no such record");
        await Fail(Change("+ b.other. A 192.0.2.2"), "outside the zone");
        await Fail(Change("+ a NSEC b A"), "itself");
        await Fail(Change("- @ NS ns.other."), "no NS");
        await Fail(Change("- @ SOA ns.other. hostmaster.other. 1 1800 900 604800 300"), "exactly one SOA");
        await Fail(Change("+ b A 192.0.2.2") with { ExpectedSerial = new Serial(7) }, "has serial 1, not 7");
        foreach (var key in before.Data.Apex.Find(RecordType.DNSKEY).ToRecords(Origin))
            await Fail(new ChangeZone(Origin, new Changeset([key], [])), "do not fit the zone's keys");

        Assert.Same(before, Served);
        Assert.Equal(events, StoredEvents());
    }

    [Fact]
    public async Task A_change_too_large_for_a_message_is_still_one_version()
    {
        await Load("", SigningMode.Nsec);
        var text = new string('x', 250);
        var change = Change(string.Join('\n', Enumerable.Range(0, 500).Select(n => $"+ h{n} TXT {text}")));

        var report = await Node.Core.Zones.ChangeAsync(change, CancellationToken.None);

        Assert.Equal((null, 2, 501), (report.Failure, Served.Number, Served.Data.Names));
        Assert.Equal(0, Count(Folder.Chunks, $"SELECT count(*) FROM {ChunkTable.Uploads}"));
    }

    [Fact]
    public async Task A_change_to_a_presigned_zone_brings_its_own_signatures_and_keeps_its_spans_valid()
    {
        var keys = new TestKeys(Origin, SigningMode.OptIn);
        var zone = keys.Sign(ZoneText.With("c NS ns.other."), Time);
        await Succeed(new LoadZone(Origin, Scratch.Write("signed", string.Join('\n', zone.Records()))));

        await Fail(Change("+ c DS 1 13 99 00"), "inside the Opt-In span");
        await Fail(Change("+ d NS ns.other."), "later serial");
        await Succeed(new ChangeZone(Origin, keys.Sign(zone, ZoneText.Changes("+ c DS 1 13 99 00"), Time)));

        Assert.True(Serves("c.t. DS 1 13 99 00"));
    }

    [Fact]
    public async Task A_removed_zone_stays_gone_and_comes_back_under_its_keys_with_a_later_serial()
    {
        var ds = (await Load("a A 192.0.2.1")).Keys!.Ds(0);

        await Succeed(new RemoveZone(Origin));
        Assert.Equal((null, true, 1), (Node.Catalog[Origin], Node.Catalog.IsComplete, StoredSnapshots()));
        await Stop();

        Assert.Equal(Trouble.NoSuchZone, (await Fail(Change("+ b A 192.0.2.2"), "no zone")).Trouble);
        Assert.Null(Node.Catalog[Origin]);
        var back = await Load("b A 192.0.2.2");
        Assert.Equal((ds, 3, new Serial(2)), (back.Keys!.Ds(0), back.Number, back.Data.Serial));
    }

    [Fact]
    public async Task A_command_that_is_repeated_on_its_way_is_run_once()
    {
        await Load("");
        var (actor, errand) = (await Node.ActorOfZone(Origin), Node.CreateTestProbe());
        var change = Change("+ a A 192.0.2.1") with { Request = null };

        errand.Send(actor, new ZoneActor.Locate(Origin));
        await errand.ExpectMsgAsync<ZoneActor.Located>();
        errand.Send(actor, change);
        errand.Send(actor, change);
        var report = await errand.ExpectMsgAsync<ZoneReport>();
        errand.Send(actor, change);

        Assert.Same(report, await errand.ExpectMsgAsync<ZoneReport>());
        Assert.Equal(2, (await Open()).Number);
    }

    [Fact]
    public async Task A_zone_that_came_back_to_a_node_replays_all_that_it_wrote_there()
    {
        await Load("");
        foreach (var name in (string[])["a", "b", "c"])
            await Succeed(Change($"+ {name} A 192.0.2.1"));
        await Stop();
        Execute(Folder.Journal, "UPDATE journal SET writer_uuid = 'another node' WHERE sequence_number = 3");

        Assert.Equal((4, 4), ((await Open()).Number, Served.Data.Names));
    }

    [Fact]
    public async Task An_unchanged_file_is_not_loaded_over_what_clients_have_made_of_its_zone()
    {
        var file = FileOf("a A 192.0.2.1");
        await Succeed(file);
        await Succeed(new RemoveZone(Origin));
        await Succeed(file with { Mode = SigningMode.Nsec3, IsFromClient = true });
        await Succeed(Change("+ b A 192.0.2.2"));
        await Stop();

        Assert.Equal(SigningMode.Nsec3, (await Succeed(file)).Mode);
        Assert.True(Serves("b.t. A 192.0.2.2"));
    }

    [Fact]
    public async Task A_load_and_a_removal_heed_the_expected_serial()
    {
        var load = FileOf("") with { IsFromClient = true, ExpectedSerial = new Serial(7) };
        await Fail(load, "There is no zone");
        await Load("");

        await Fail(load, "has serial 1, not 7");
        await Fail(new RemoveZone(Origin) { ExpectedSerial = new Serial(7) }, "has serial 1, not 7");
        await Succeed(load with { ExpectedSerial = new Serial(1) });
    }

    [Fact]
    public async Task A_client_cannot_give_a_signed_serial_a_second_content()
    {
        var keys = new TestKeys(Origin, SigningMode.Nsec);
        LoadZone Signed(string records) => new(
            Origin, Scratch.Write("signed", string.Join('\n', keys.Sign(ZoneText.With(records), Time).Records())))
        {
            IsFromClient = true,
        };

        var first = Signed("a A 192.0.2.1");
        await Succeed(first);
        await Succeed(first);
        await Fail(Signed("b A 192.0.2.1"), "has other content");
        await Succeed(Signed("b A 192.0.2.1") with { Force = true });
    }

    [Fact]
    public async Task The_actor_of_a_zone_that_never_was_is_forgotten()
    {
        await Fail(Change("+ a A 192.0.2.1"), "no zone");
        Assert.Single(Node.State.Actors);
        await Until(() => Node.State.Actors.IsEmpty);
    }

    [Fact]
    public void Only_the_latest_receipts_are_kept()
    {
        static Request Numbered(int number) => Request.For($"{number}", "");

        var receipts = Enumerable.Range(0, IdempotencyRecords.Kept + 1)
            .Aggregate(
                IdempotencyRecords.None, (all, number) => all.With(IdempotencyRecord.For(Numbered(number), default)));

        Assert.Null(receipts.Find(Numbered(0)));
        Assert.NotNull(receipts.Find(Numbered(1)));
    }

    private static ChangeZone Change(string lines, string? key = null) =>
        new(Origin, ZoneText.Changes(lines)) { Request = Request.For(key ?? $"{Guid.NewGuid()}", lines) };
}
