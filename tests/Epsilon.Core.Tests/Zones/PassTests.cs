using Epsilon.Core.Storage;
using Epsilon.Core.Tests.Decisions;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Zones;

public sealed class PassTests : NodeKit
{
    private const int Hosts = 1500;
    private static readonly string Records = $"$GENERATE 1-{Hosts} host$ A 192.0.2.1";

    private ZoneState State => Node.Replicas[Origin]!.State;

    [Fact]
    public async Task The_next_actor_goes_on_where_the_last_version_says_and_signs_nothing_twice()
    {
        await Load(Records);
        var loaded = Keys.Signatures;
        Keys.Fault = signature =>
        {
            if (Keys.Signatures > loaded + (Hosts / 2))
                FaultyKeyStore.Outage(signature);
        };
        Time.Advance(TimeSpan.FromDays(12));
        await Fail(new OpenZone(Origin), "not renewed");
        var position = State.Note!.Pass;
        var done = Signatures.Where(record => record.Owner != Origin && record.Owner.CompareTo(position.NextName) < 0)
            .ToList();
        await Stop();

        Keys.Fault = null;
        await Open();
        await UntilRenewed();

        Assert.Equal((PassPosition.Renewal, done.Count + 1), (position.Work, position.Names));
        Assert.InRange(done.Count, Hosts / 4, Hosts / 2);
        Assert.Empty(done.Except(Signatures));
        await Until(() => State.Note!.Pass is null);
    }

    [Fact]
    public async Task An_edge_that_is_cut_off_holds_a_renewal_only_for_a_while()
    {
        await Load(Records);
        await RenewWithoutEdge(after: TimeSpan.FromDays(12));

        Assert.InRange(State.Note!.Pass.Names, 1, 2 * Hosts / 3);

        await UntilRenewed();
    }

    [Fact]
    public async Task Signatures_near_their_end_wait_for_no_edge()
    {
        await Load(Records);
        await RenewWithoutEdge(after: TimeSpan.FromDays(14));

        Assert.True(Lifetimes.Min() > ZoneText.Policy.RenewBefore);
    }

    [Fact]
    public async Task Signatures_that_a_clock_set_back_has_made_invalid_wait_for_no_edge()
    {
        await Load(Records);
        await RenewWithoutEdge(after: TimeSpan.FromDays(-2));

        var now = Time.GetUtcNow();
        Assert.All(Signatures, record => Assert.True(new Rrsig(record.Data.Span).Inception(now) <= now));
    }

    /// <summary>The clock runs so slowly that the minute's pause after a failure would outlast the test.</summary>
    [Fact]
    [Trait("Form", "Full")]
    public async Task A_chore_that_keeps_failing_does_not_slow_a_pass()
    {
        await Load("$GENERATE 1-15000 host$ A 192.0.2.1");
        Fill(Folder.Chunks, "chunks");
        await SetPolicy("signing=nsec3-opt-out");
        await Fail(new OpenZone(Origin), "disk is full");
        Time.Advance(TimeSpan.FromDays(12));
        await Node.Run(new OpenZone(Origin));

        await Node.AwaitConditionAsync(
            () =>
            {
                Time.Advance(TimeSpan.FromSeconds(0.04));
                return Task.FromResult(Lifetimes.Min() > ZoneText.Policy.RenewBefore);
            },
            TestNode.Patience,
            TimeSpan.FromMilliseconds(100));

        Assert.Equal(SigningMode.WhiteLies, Served.Mode);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_step_leaves_out_the_keys_once_the_ksk_has_failed(bool triesKsk)
    {
        var zone = Views.Of("www A 192.0.2.1") with { Now = Views.Now.AddDays(12) };
        var start = PassPosition.AtApex(Origin, PassPosition.Renewal, firstExpiry: null);

        var (versions, _) = RenewalDecisions.Step(zone, start, isUrgent: false, triesKsk);

        var types = Assert.Single(versions).RRsets.Select(id => id.Type).ToList();
        Assert.Contains(RecordType.A, types);
        Assert.Equal(triesKsk, types.Contains(RecordType.DNSKEY));
    }

    [Fact]
    public async Task A_zone_that_is_surveyed_in_the_background_rolls_its_zsk_to_the_end()
    {
        var old = (await Load($"""
            $GENERATE 1-{2 * Surveyor.SmallZone} d$ NS ns.other.
            $GENERATE 1-200 zz$ A 192.0.2.1
            """)).Keys!.Zsk;

        await Succeed(new RollKey(Origin, KeyRole.ZoneSigning));
        await Until(() =>
        {
            Time.Advance(TimeSpan.FromMinutes(2));
            return !Served.Keys!.All.Contains(old);
        });

        Assert.Empty(Renewals.ByOtherKeys(Served.Data, Served.Keys!));
        Assert.Null(State.Note!.Pass);
    }

    /// <summary>Never change these octets: fields may only be added.</summary>
    [Fact]
    public void A_position_and_a_fallback_stored_in_format_1_are_read()
    {
        var stored = ChangesCommitted.Parser.ParseFrom(
            Convert.FromHexString("5a18b204150a05016101740010071a077374616e64627920e807b204021002"));

        var pass = stored.Note.Pass;
        Assert.Equal(("a.t.", 7, "standby", 1000), ($"{pass.NextName}", pass.Names, pass.Work, pass.FirstExpiry));
        Assert.Equal(new SigningFallback(Mode: null, Standby.Nsec3), stored.WithoutPolicy.ToFallback());
    }

    /// <summary>The token is away meanwhile, so that no renewal begins before the edge was last heard.</summary>
    private async Task RenewWithoutEdge(TimeSpan after)
    {
        Keys.Fault = FaultyKeyStore.Outage;
        if (after < TimeSpan.Zero)
            Time.Step(after);
        else
            Time.Advance(after);
        Node.State.EdgeSightings.Note("far", Time.GetUtcNow());
        await Fail(new OpenZone(Origin), "not renewed");
        Keys.Fault = null;
        await Open();
    }
}
