using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Decisions;

public sealed class ChangeDecisionTests
{
    private static readonly Name Origin = Views.Origin;
    private static readonly ZoneView Zone = Views.Of("a 60 A 192.0.2.1");
    private static readonly ChangeZone Addition = new(Origin, ZoneText.Changes("+ b 60 A 192.0.2.2"));

    [Fact]
    public void A_change_proposes_its_records_and_names_its_author()
    {
        var proposal = Zone.Decides<ChangeProposal>(Addition with { Author = "registry" });

        Assert.Contains(ResourceRecord.Parse("b.t. 60 A 192.0.2.2"), proposal.Changes.Added);
        Assert.Equal(("change", "registry"), (proposal.Info.Action, proposal.Info.Author));
    }

    [Fact]
    public void A_record_without_a_ttl_gets_that_of_its_rrset()
    {
        var record = ResourceRecord.Parse("a.t. 1 A 192.0.2.9") with { Ttl = ChangeZone.NoTtl };

        var proposal = Zone.Decides<ChangeProposal>(new ChangeZone(Origin, new Changeset([], [record])));

        Assert.Contains(record with { Ttl = 60 }, proposal.Changes.Added);
    }

    [Fact]
    public void A_change_that_expects_another_serial_is_a_conflict() => Assert.Equal(
        Trouble.Conflict, Zone.Refuses(Addition with { ExpectedSerial = new Serial(7) }, "serial 1, not 7"));

    [Fact]
    public void A_zone_that_follows_a_primary_takes_no_change_and_no_removal()
    {
        var secondary = Zone.Under("primaries=127.0.0.1:53");

        Assert.Equal(Trouble.Conflict, secondary.Refuses(Addition, "take primaries out of its policy"));
        Assert.Equal(Trouble.Conflict, secondary.Refuses(new RemoveZone(Origin), "follows a primary"));
    }

    [Fact]
    public void An_update_proposes_only_what_it_changes()
    {
        var added = Zone.Decides<ChangeProposal>(new UpdateZone(Origin, Updates.Adding("b.t. 60 A 192.0.2.2").Wire));

        Assert.Contains(ResourceRecord.Parse("b.t. 60 A 192.0.2.2"), added.Changes.Added);
        Assert.Same(
            Proposal.None, Zone.Decides<Proposal>(new UpdateZone(Origin, Updates.Adding("a.t. 60 A 192.0.2.1").Wire)));
    }

    [Fact]
    public void A_presigned_zone_takes_no_update() => Assert.Equal(
        Trouble.Refused,
        Views.Of(mode: SigningMode.Presigned)
            .Refuses(new UpdateZone(Origin, Updates.Adding("b.t. 60 TXT x").Wire), "elsewhere"));

    [Fact]
    public void Only_a_zone_that_is_there_can_be_removed()
    {
        Assert.False(Zone.Decides<RemovalProposal>(new RemoveZone(Origin)).HasExpired);
        Assert.Equal(Trouble.NoSuchZone, Views.Empty.Refuses(new RemoveZone(Origin), "There is no zone"));
    }

    [Fact]
    public void Commands_that_only_read_propose_nothing() => Assert.All<ZoneCommand>(
        [new OpenZone(Origin), new ListKeys(Origin), new RefreshZone(Origin), new BeginRefresh(Origin)],
        command => Assert.Same(Proposal.None, Zone.Decides<Proposal>(command)));
}
