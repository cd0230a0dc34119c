using System.Net;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Decisions;

public sealed class TransferDecisionTests
{
    private const string Follows = "primaries=127.0.0.1:53";

    private static readonly Name Origin = Views.Origin;
    private static readonly IPEndPoint Primary = new(IPAddress.Loopback, 53);
    private static readonly ZoneView Zone = Views.Of(primarysSerial: 1).Under(Follows);

    private static TakeChanges Ixfr(uint from)
    {
        var soa = Changeset.SettingSerial(Zone.Data!, new Serial(9));
        var step = new Changeset(soa.Deleted, [.. soa.Added, ResourceRecord.Parse("a.t. 60 TXT x")]);
        return new TakeChanges(Origin, Primary, new Serial(from), new Serial(9), [step]);
    }

    [Theory]
    [InlineData("nsec3", SigningMode.Nsec3)]
    [InlineData("off", SigningMode.Off)]
    public void A_whole_transfer_is_signed_as_the_policy_says(string signing, SigningMode mode)
    {
        var findings = new Diagnostics();
        using var file = new TestInputs($"{ZoneText.Apex}\n").ReadZone("", null, findings);
        var take = new TakeWholeZone(Origin, Primary, new Serial(1), file, findings);

        var proposal = Views.Empty.Under($"{Follows} signing={signing}").Decides<ZoneProposal>(take);

        Assert.Equal((mode, 1u), (proposal.Provenance.Mode, proposal.Info.Upstream!.Serial));
    }

    [Fact]
    public void An_ixfr_becomes_one_change_that_records_the_primarys_serial()
    {
        var proposal = Zone.Decides<ChangeProposal>(Ixfr(from: 1));

        Assert.Contains(ResourceRecord.Parse("a.t. 60 TXT x"), proposal.Changes.Added);
        Assert.Equal(9u, proposal.Info.Upstream!.Serial);
    }

    [Fact]
    public void An_ixfr_is_dropped_if_the_zone_has_moved_on_or_stopped_following()
    {
        Assert.Equal(Trouble.Refused, Zone.Refuses(Ixfr(from: 2), "replaced meanwhile"));
        Assert.Equal(Trouble.Conflict, Zone.Under("").Refuses(Ixfr(from: 1), "no longer follows"));
    }

    [Theory]
    [InlineData(true, 1, null)]
    [InlineData(true, 24, typeof(StatusProposal))]
    [InlineData(false, 167, null)]
    [InlineData(false, 169, typeof(RemovalProposal))]
    public void A_refresh_is_stored_now_and_then_and_a_week_without_one_expires_the_zone(
        bool isCurrent, int hours, Type? kind)
    {
        var later = Zone with { Now = Views.Now.AddHours(hours) };

        Assert.IsType(
            kind ?? Proposal.None.GetType(), later.Decides<Proposal>(new EndRefresh(Origin, isCurrent, null)));
    }
}
