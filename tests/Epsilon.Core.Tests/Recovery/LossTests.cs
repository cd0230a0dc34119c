using Epsilon.Answering;
using Epsilon.Core.Recovery;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Recovery;

/// <summary>The database goes back in time, and no node holds what it has lost.</summary>
public sealed class LossTests : RecoveryKit
{
    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Nsec3OptOut)]
    [InlineData(SigningMode.OptIn)]
    [InlineData(SigningMode.Off)]
    public async Task The_zone_goes_on_above_what_was_served_and_names_the_loss(SigningMode mode)
    {
        await Load(Many, mode);
        await Add("kept");
        var goBack = Dump();
        await Add("lost", "too");
        await Stop();
        goBack();

        var served = await Open();

        Assert.Equal((5, 4 + Loss.SerialMargin), (served.Number, served.Data.Serial.Value));
        Assert.Equal("recovery: the versions after serial 2 up to serial 4 were lost", await LastAction());
        Assert.Equal(1, Node.Meters.Losses.Value);
        Assert.True(Has("kept") && !Has("lost"));
        await Add("lost");
        await AssertValidAndStored();
        Assert.True(Has("lost"));
    }

    [Fact]
    public async Task Keys_that_rolled_in_the_lost_versions_go_on_signing()
    {
        var old = (await Load(Many)).Keys!.Zsk;
        var goBack = Dump();
        var keys = (await RollZsk()).Keys!;
        await Stop();
        goBack();

        await Open();

        Assert.Equal(keys.All, Served.Keys!.All);
        Assert.DoesNotContain(Signatures, record => new Rrsig(record.Data.Span).KeyTag == old.Tag);
        await AssertValidAndStored();
    }

    [Fact]
    public async Task A_node_that_returns_with_a_higher_version_does_not_bring_back_earlier_keys()
    {
        await Load("");
        var goBack = Dump();
        await Add([.. Enumerable.Range(0, 20).Select(i => $"n{i}")]);
        await Stop();
        goBack();
        NotesServed = false;
        await Open();
        var keys = (await RollZsk()).Keys!;
        await Stop();
        NotesServed = true;

        Assert.Equal(22, (await Open()).Number);

        Assert.Equal(keys.All, Served.Keys!.All);
        await AssertValidAndStored();
    }

    [Fact]
    public async Task A_zone_that_was_signed_in_the_lost_versions_is_not_served_unsigned()
    {
        await Load("", SigningMode.Off);
        var goBack = Dump();
        var keys = (await Load("")).Keys!;
        await Stop();
        goBack();

        Assert.Null((await Fail(new OpenZone(Origin), "the parent may have a DS")).Serving);

        Assert.Equal(keys.All, (await Load("")).Keys!.All);
        Assert.Equal(2 + Loss.SerialMargin, Served.Data.Serial.Value);
        await AssertValidAndStored();
    }

    [Fact]
    public async Task A_rollover_whose_new_key_is_lost_too_can_be_cancelled()
    {
        var keys = (await Load("")).Keys!;
        var goBack = Dump();
        await Succeed(new RollKey(Origin, KeyRole.KeySigning));
        var lost = (await Book()).SuccessorOf(KeyRole.KeySigning)!.Key;
        await Stop();
        goBack();
        File.Delete(Path.Combine(Folder.Keys, $"{lost.Id}.pem"));
        await Fail(new OpenZone(Origin), "is missing");

        await Succeed(new CancelRoll(Origin, KeyRole.KeySigning));

        Assert.Equal(keys.All, Served.Keys!.All);
        await AssertValidAndStored();
    }

    [Fact]
    public async Task A_lost_state_of_the_keys_needs_no_new_version()
    {
        await Load("");
        var goBack = Dump();
        await Succeed(new ConfirmDs(Origin, Ds: null, Ttl: null));
        await Stop();
        goBack();

        Assert.Equal(1, (await Open()).Number);

        Assert.True((await Book()).Parent.Has(Served.Keys!.Ksk));
        await AssertValidAndStored();
    }

    [Fact]
    public async Task A_serial_that_another_history_has_used_is_left_behind()
    {
        await Load("");
        var goBack = Dump();
        await Add("first");
        await Stop();
        goBack();
        NotesServed = false;
        await Add("second", "third");
        await Stop();
        NotesServed = true;

        Assert.Equal(3 + Loss.SerialMargin, (await Open()).Data.Serial.Value);

        Assert.Contains("up to serial 2 that were served with other content", await LastAction());
        Assert.True(Has("third") && !Has("first"));
    }

    [Fact]
    public async Task A_zone_that_is_lost_whole_is_loaded_under_its_keys_and_above_its_serial()
    {
        var keys = (await Load("")).Keys!;
        await Add("a");
        await Stop();
        DeleteEvents("> 0");

        var served = await Load("");

        Assert.Equal((3, 2 + Loss.SerialMargin, keys.Ksk), (served.Number, served.Data.Serial.Value, served.Keys!.Ksk));
        Assert.EndsWith(": the versions up to serial 2 were lost", await LastAction());
        await AssertValidAndStored();
    }

    [Fact]
    public async Task A_backup_is_restored_above_the_serial_and_under_the_keys_that_were_served_since()
    {
        await Load(Many);
        var restore = BackUp();
        var before = await RollZsk();
        await Stop();
        DeleteEvents("> 0");

        Assert.Null((await restore()).Failure);

        Assert.True(Served.Data.Serial.IsAfter(before.Data.Serial) && Served.Number > before.Number);
        Assert.Equal(before.Keys!.All, Served.Keys!.All);
        await AssertValidAndStored();
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Nsec3OptOut)]
    [InlineData(SigningMode.Off)]
    public async Task A_journal_with_a_gap_opens_with_all_that_can_be_read(SigningMode mode)
    {
        NotesServed = false;
        await Load("", mode);
        await Add("a");
        var gap = StoredEvents() + 1;
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ child NS ns.other.\n+ gone TXT x")));
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("- a TXT x")));
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("- gone TXT x\n+ b TXT x\n+ a TXT x")));
        await Succeed(new ChangeZone(Origin, ZoneText.Changes($"+ child DS 1 13 2 {new string('a', 64)}")));
        await Add("c");
        await Stop();
        DeleteEvents($"IN ({gap}, {gap + 1})");

        var served = await Open();

        Assert.Equal((8, 7 + Loss.SerialMargin), (served.Number, served.Data.Serial.Value));
        Assert.StartsWith("recovery: the versions after serial 2 up to serial 4 were lost", await LastAction());
        Assert.True(Has("a") && Has("b") && Has("c") && !Has("gone"));
        Assert.Null(await Node.Core.Records.OpenAsync(Origin, new Serial(7)));
        Assert.Null(Node.Replicas[Origin]!.State.IdempotencyRecords.Find(Adding("c").Request));
        await AssertValidAndStored();
    }

    private async Task<ServedZone> RollZsk()
    {
        var old = Served.Keys!.Zsk;
        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        while (Served.Keys!.All.Contains(old))
        {
            Time.Advance(TimeSpan.FromHours(6));
            await Open();
        }

        return Served;
    }
}
