using Epsilon.Core.Health;
using Epsilon.Core.Link;
using Epsilon.Core.Tests.Secondaries;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Hello = Epsilon.Replication.Wire.Hello;

namespace Epsilon.Core.Tests.Policy;

public sealed class LivePolicyTests : SecondaryKit
{
    [Fact]
    public async Task A_new_mode_needs_no_upload_keeps_the_ds_and_is_undone_with_its_setting()
    {
        var ds = (await Load("a 60 TXT x")).Keys!.Ds(0);

        await SetPolicy("signing=nsec3");
        await Until(() => Served.Mode == SigningMode.Nsec3);
        await Stop();
        await SetPolicy("signing=");
        await Until(() => Served.Mode == SigningMode.WhiteLies);

        Assert.Equal((ds, true), (Served.Keys!.Ds(0), Serves("a.t. 60 TXT x")));
    }

    [Theory]
    [InlineData("signing=auto")]
    [InlineData("signing=nsec")]
    [InlineData("signing=presigned")]
    [InlineData("default:standby=existing")]
    public async Task No_policy_makes_a_start_read_an_unchanged_file_over_later_changes(string policy)
    {
        var file = FileOf("", SigningMode.Nsec3);
        await Succeed(file);
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ later 60 TXT x")));

        await SetPolicy(policy);
        await Stop();
        await Succeed(file);

        Assert.True(Serves("later.t. 60 TXT x"));
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies, SigningMode.Off)]
    [InlineData(SigningMode.Off, SigningMode.Nsec)]
    [InlineData(SigningMode.Off, null)]
    [InlineData(SigningMode.Nsec3, null)]
    public async Task Nor_does_a_new_signing_flag(SigningMode before, SigningMode? after)
    {
        var file = FileOf("", before);
        await Succeed(file);
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ later 60 TXT x")));

        await Succeed(file with { Mode = after });

        Assert.Equal((after ?? SigningMode.WhiteLies, true), (Served.Mode, Serves("later.t. 60 TXT x")));
    }

    [Fact]
    public async Task A_zone_follows_the_primary_of_its_policy_and_its_warning_goes_with_that()
    {
        Primary.Zone = Version(7);
        await SetPolicy($"primaries={Primary.Endpoint} signing=off");
        await Until(() => Node.Catalog[Origin]?.Data.Serial == new Serial(7));

        Primary.Dispose();
        await Fail(Refresh, "Could not refresh");
        Assert.Equal(HealthState.Warning, Health.State);
        await SetPolicy("primaries=");

        await Until(() => Health == ZoneHealth.Ok);
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ ours 60 TXT x")));
    }

    [Fact]
    public async Task Shorter_signatures_in_a_policy_are_used_from_the_next_change()
    {
        await Load("");

        await SetPolicy("signatures.validity=3d signatures.jitter=1h signatures.renew-before=1d");
        await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ a 60 TXT x")));

        Assert.InRange(Lifetimes.Min(), TimeSpan.FromDays(2.9), TimeSpan.FromDays(3));
    }

    [Fact]
    public async Task An_edge_that_takes_no_policy_bars_a_second_algorithm_and_is_a_warning_beside_one()
    {
        await Load("");
        await SetPolicy("algorithm=ECDSAP256SHA256");
        Node.State.Edges[new EdgeSession(new Hello { Name = "e1" }, Node.State, Time)] = true;
        ZoneHealth Now() => new HealthReport(Node.State, NodeHealth.Of(Node.State, null), [], Time).Of(Origin);

        var outcome =
            await Node.Core.PolicyEditor.ChangeAsync(new(_ => Policies.Edits("algorithm=ED25519"), "test"));

        Assert.Contains("the edge e1", Assert.Single(outcome.Errors));
        Assert.Equal(ZoneHealth.Ok, Now());
        Node.State.Replicas.Catalog.Put(Served with { Keys = RolloverVersions.NewSignatures });
        Assert.Contains("algorithm rollover, and the edge e1", Now().Reason);
    }

    [Fact]
    public async Task Nodes_whose_flags_disagree_are_a_warning_until_a_policy_settles_the_matter()
    {
        await Load("");
        var other = NodeHealth.Unknown with { Flags = (Policies.Flags with { Verifies = false }).Digests() };
        ZoneHealth Beside() =>
            new HealthReport(Node.State, NodeHealth.Of(Node.State, null), [("b", other)], Time).Of(Origin);

        Assert.Contains("core node b differ in their setting verify", Beside().Reason);
        await SetPolicy("verify=all");
        Assert.Equal(ZoneHealth.Ok, Beside());
    }
}
