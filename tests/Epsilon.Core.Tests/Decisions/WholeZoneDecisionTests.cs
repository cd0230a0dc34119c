using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Decisions;

public sealed class WholeZoneDecisionTests
{
    private static readonly Name Origin = Views.Origin;
    private static readonly LoadZone Load =
        new(Origin, "t.zone") { IsFromClient = true, KeepsMode = true, KeepsStandby = true };
    private static readonly TestInputs File = new($"{ZoneText.Apex}\nnew 60 A 192.0.2.1\n");

    [Fact]
    public void A_first_load_of_an_unsigned_file_proposes_white_lies()
    {
        var proposal = (Views.Empty with { Inputs = File }).Decides<ZoneProposal>(Load);

        Assert.Equal(
            (SigningMode.WhiteLies, Algorithm.ECDSAP256SHA256), (proposal.Provenance.Mode, proposal.Algorithm));
        Assert.True(proposal.Zone.Has("new.t. 60 A 192.0.2.1"));
    }

    [Fact]
    public void A_signed_file_that_is_no_longer_to_be_signed_anew_is_parsed_once_and_keeps_its_warnings()
    {
        var zone = Views.Of(mode: SigningMode.Nsec);
        using var scratch = new Scratch();
        var text = $"{string.Join('\n', zone.Data!.Records())}\nelsewhere. 60 A 192.0.2.1\n";
        var (path, inputs, diagnostics) = (scratch.Write("t.zone", text), new TestInputs(text), new Diagnostics());
        using var file = ZoneFile.Read(path, Origin, new Diagnostics(), new Workspace());
        var made = new Provenance(SigningMode.Nsec, SourceEntry.From(file.Sources, "nsec True"));
        var stored = SnapshotCommitted.From(zone.Data, version: 1, new Manifest(), made);
        stored.Book = BookEntry.From(zone.Book);
        zone = zone with { State = ZoneState.Empty.Apply(new(EventId.None.Next(Views.Now), stored)), Inputs = inputs };

        var proposal = new LoadZone(Origin, path) { Force = true }.Decide(zone, diagnostics);

        Assert.Equal(SigningMode.Presigned, Assert.IsType<ZoneProposal>(proposal).Provenance.Mode);
        Assert.Equal(1, inputs.Reads);
        Assert.Single(diagnostics.Kept, found => found.Message.Contains("outside the zone"));
    }

    [Fact]
    public void A_load_takes_its_mode_standby_and_algorithm_from_the_policy()
    {
        var zone = (Views.Empty with { Inputs = File }).Under("signing=compact standby=nsec3 algorithm=ED25519");

        var proposal = zone.Decides<ZoneProposal>(Load);

        Assert.Equal(
            (SigningMode.Compact, Standby.Nsec3, Algorithm.ED25519),
            (proposal.Provenance.Mode, proposal.Standby, proposal.Algorithm));
    }

    [Fact]
    public void A_client_that_asks_for_another_mode_than_the_policy_gets_a_conflict()
    {
        var zone = (Views.Of() with { Inputs = File }).Under("signing=nsec3");

        Assert.Equal(
            Trouble.Conflict,
            zone.Refuses(Load with { Mode = SigningMode.Nsec, KeepsMode = false }, "signing = nsec3"));
    }

    [Fact]
    public void A_file_with_a_serial_that_was_served_gets_the_next() =>
        Assert.Equal(new Serial(2), (Views.Of() with { Inputs = File }).Decides<ZoneProposal>(Load).Zone.Serial);

    [Fact]
    public void A_file_that_breaks_a_rule_is_refused() => Assert.Equal(
        Trouble.Refused,
        (Views.Of() with { Inputs = new TestInputs($"{ZoneText.Apex}\n@ CNAME a\n") }).Refuses(Load, "was not loaded"));

    [Fact]
    public void A_file_that_is_only_signed_keeps_its_serial() => Assert.Equal(
        new Serial(1), (Views.Of() with { Inputs = File }).Decides<ZoneProposal>(new SignZone(Load)).Zone.Serial);

    [Fact]
    public void A_rollback_proposes_the_old_records_under_the_next_serial()
    {
        var zone = Views.Of("now 60 TXT x") with { Inputs = new TestInputs(earlier: Views.Of("then 60 TXT x").Data) };

        var next = zone.Decides<ZoneProposal>(new RollBackZone(Origin, new Serial(0))).Zone;

        Assert.Equal(
            (true, false, new Serial(2)), (next.Has("then.t. 60 TXT x"), next.Has("now.t. 60 TXT x"), next.Serial));
    }

    [Fact]
    public void A_presigned_zone_is_not_rolled_back() => Assert.Equal(
        Trouble.Refused,
        Views.Of(mode: SigningMode.Presigned).Refuses(new RollBackZone(Origin, new Serial(0)), "elsewhere"));

    [Fact]
    public void A_backup_is_restored_with_its_signatures_and_keys_where_no_zone_is()
    {
        var saved = Views.Of("a 60 TXT x");
        var inputs = new TestInputs(string.Join('\n', saved.Data!.Records()));
        var restore = new RestoreZone(Origin, saved.Book, SigningMode.WhiteLies, IsVerified: false, Serial: null);

        var proposal = (Views.Empty with { Inputs = inputs }).Decides<SnapshotProposal>(restore);

        Assert.Equal(saved.Data.Records(), proposal.Zone.Records());
        Assert.Equal(saved.State.Keys!.Ksk.Tag, proposal.Info.Book!.ToZoneKeys()!.Ksk.Tag);
        Assert.Equal(Trouble.Conflict, saved.Refuses(restore, "Remove it first"));
    }

    [Theory]
    [InlineData("signing=nsec3", SigningMode.Nsec3, Standby.None)]
    [InlineData("standby=nsec3-opt-out", SigningMode.WhiteLies, Standby.Nsec3OptOut)]
    public void A_new_policy_makes_the_next_version_from_the_zone_itself(
        string policy, SigningMode mode, Standby standby)
    {
        var zone = Views.Of("a 60 TXT x").Under(policy);

        var proposal = Assert.IsType<ZoneProposal>(PolicyEnforcement.Decide(zone, new Diagnostics()));

        Assert.True(PolicyEnforcement.IsDue(zone));
        Assert.Equal(
            (mode, standby, new Serial(2)), (proposal.Provenance.Mode, proposal.Standby, proposal.Zone.Serial));
        Assert.True(proposal.Zone.Has("a.t. 60 TXT x"));
    }

    [Theory]
    [InlineData(SigningMode.Presigned, "signing=white-lies")]
    [InlineData(SigningMode.WhiteLies, "signing=presigned")]
    [InlineData(SigningMode.Nsec3, "signing=auto")]
    [InlineData(SigningMode.Nsec3, "standby=existing")]
    public void A_policy_that_needs_other_input_or_does_not_apply_makes_no_version(SigningMode mode, string policy) =>
        Assert.False(PolicyEnforcement.IsDue(Views.Of(mode: mode).Under(policy)));
}
