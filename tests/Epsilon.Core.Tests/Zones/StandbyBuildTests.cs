using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Settings;

namespace Epsilon.Core.Tests.Zones;

public sealed class StandbyBuildTests : NodeKit
{
    private const int Delegations = 400;
    private static readonly string Records = $"$GENERATE 1-{Delegations} d$ NS ns.other.";

    private ZoneState State => Node.Replicas[Origin]!.State;

    private List<ResourceRecord> Lies => [.. Signatures.Where(record => record.IsNsecOrItsSignature())];

    [Fact]
    public async Task The_zone_is_served_first_and_a_restart_goes_on_with_the_build()
    {
        Keys.Fault = signature =>
        {
            if (Keys.Signatures > Delegations / 2)
                FaultyKeyStore.Outage(signature);
        };
        var loaded = await Succeed(FileOf(Records) with { Standby = Standby.ExistingAndNsec3OptOut });
        await Fail(new OpenZone(Origin), "standby's signatures were not all made");
        var (position, built) = (State.Note!.Pass, Lies);
        await Stop();

        Keys.Fault = null;
        await Open();
        await Until(() => State.Note!.Pass is null);

        Assert.Single(loaded.Data.Records(), record => record.Type == RecordType.NSEC);
        Assert.Equal((PassPosition.Standby, built.Count), (position.Work, position.Names));
        Assert.InRange(built.Count, 2, Delegations / 2);
        Assert.Empty(built.Except(Lies));
        Assert.Equal(Delegations + 1, Lies.Count);
    }

    [Fact]
    public async Task A_policy_adds_it_by_changes_and_is_undone_after_a_restart()
    {
        await Succeed(FileOf("$GENERATE 1-200 d$ NS ns.other.") with { Standby = Standby.Nsec3 });

        await SetPolicy("standby=existing,nsec3");
        await Until(() => Lies.Count == 201);
        Assert.Equal(1, State.Base!.Version);
        await Stop();
        await Open();
        await SetPolicy("standby=");

        await Until(() => Served.Standby == Standby.Nsec3);
        Assert.Empty(Lies);
    }

    [Fact]
    public async Task A_whole_new_zone_keeps_what_is_built_and_has_the_rest_built_later()
    {
        await Succeed(FileOf(Records) with { Standby = Standby.Existing });
        await Until(() => Lies.Count == Delegations + 1);
        var built = Lies;

        var more = FileOf($"{Records}\n$GENERATE 1-200 e$ NS ns.other.") with { Standby = Standby.Existing };
        var loaded = await Succeed(more);
        await Until(() => Lies.Count == Delegations + 201);

        Assert.Equal(Delegations + 1, loaded.Data.Records().Count(record => record.Type == RecordType.NSEC));
        Assert.Empty(built.Except(Lies));
    }

    [Fact]
    public void Steps_that_kept_denials_waiting_are_followed_by_three_times_as_long_a_rest()
    {
        var (pacing, step) = (new StandbyPacing(Time), TimeSpan.FromMilliseconds(20));
        pacing.NoteDelay(step);
        Assert.False(pacing.MustRest);

        pacing.NoteDelay(step);
        Time.Advance(5 * step);
        Assert.True(pacing.MustRest);
        Time.Advance(step);
        Assert.False(pacing.MustRest);
    }

    [Theory]
    [InlineData("existing,nsec3-opt-out", Standby.ExistingAndNsec3OptOut)]
    [InlineData("nsec3, existing", Standby.ExistingAndNsec3)]
    [InlineData("nsec3,nsec3-opt-out", null)]
    [InlineData("none,existing", null)]
    [InlineData("existing,", null)]
    public void Only_existing_and_one_chain_can_be_combined(string text, Standby? standby)
    {
        if (standby is null)
            Assert.Throws<FormatException>(() => Values.Standby(text));
        else
            Assert.Equal(standby, Values.Standby(text));
    }
}
