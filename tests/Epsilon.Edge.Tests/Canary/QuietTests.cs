using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Canary;
using Epsilon.Replication;
using Epsilon.Zones;

namespace Epsilon.Edge.Tests.Canary;

/// <summary>What must raise no alarm.</summary>
public sealed class QuietTests : CanaryKit
{
    private const string Varied = """
        alias     CNAME elsewhere.other.
        a.b.c     TXT deep
        moved     DNAME other.
        plain     NS ns.plain
        ns.plain  A 192.0.2.2
        x.empty   NS ns.other.
        secure    NS ns.other.
        secure    DS 1 13 2 0000000000000000000000000000000000000000000000000000000000000001
        unknown   NS ns.other.
        unknown   DS 1 200 2 0000000000000000000000000000000000000000000000000000000000000001
        *.wild    A 192.0.2.3
        www       A 192.0.2.1
        """;

    [Theory]
    [InlineData(SigningMode.WhiteLies, Standby.None)]
    [InlineData(SigningMode.WhiteLies, Standby.Existing)]
    [InlineData(SigningMode.WhiteLies, Standby.Nsec3OptOut)]
    [InlineData(SigningMode.Compact, Standby.None)]
    [InlineData(SigningMode.Compact, Standby.Nsec3)]
    [InlineData(SigningMode.Nsec, Standby.None)]
    [InlineData(SigningMode.Nsec3, Standby.None)]
    [InlineData(SigningMode.Nsec3OptOut, Standby.None)]
    [InlineData(SigningMode.OptIn, Standby.None)]
    public void Sound_zones_are_valid_in_every_round(SigningMode mode, Standby standby)
    {
        string[] zones = [Varied, "* A 192.0.2.1", "* TXT none", "* CNAME elsewhere.other.", "@ DNAME other."];
        foreach (var (number, records) in zones.Index())
            Catalog.Put(Signed(records, mode, standby, $"z{number}."));
        Start();

        UntilMoreRounds(14 * zones.Length);

        Assert.All(Edge.Canary.Findings.Values, found => Assert.Equal("", found.Question + found.Reason));
        Assert.Equal((zones.Length, 0), (Edge.Canary.Findings.Count, Faults));
    }

    [Theory]
    [InlineData(59)]
    [InlineData(61)]
    public void An_origin_may_leave_little_room_or_none_for_a_missing_name(int length)
    {
        var origin = string.Concat(new[] { length, 63, 63, 63 }.Select(count => $"{new string('a', count)}."));
        Catalog.Put(Signed("", origin: origin));
        Start();

        Until(CanaryState.Valid, origin);

        Assert.Equal(0, Faults);
    }

    [Fact]
    public void Unsigned_zones_and_children_at_the_same_edge_are_not_judged_by_the_parents_keys()
    {
        Catalog.Put(Signed("late NS ns.other.\nplain NS ns.other.\nsigned NS ns.other.\nwww.uncut A 192.0.2.1"));
        Catalog.Expect(Name.Parse("late.t."));
        Catalog.Put(new(ZoneText.With("", "plain.t."), 1, SigningMode.Off, null));
        Catalog.Put(new(ZoneText.With("", "uncut.t."), 1, SigningMode.Presigned, null));
        Catalog.Put(Signed("", origin: "signed.t."));
        Start();

        UntilMoreRounds(20);

        Assert.Equal(["signed.t.", "t."], Edge.Canary.Findings.Keys.Select(origin => $"{origin}").Order());
        Assert.Equal(0, Faults);
    }

    [Theory]
    [InlineData("another key")]
    [InlineData("another algorithm")]
    [InlineData("no keys")]
    [InlineData("a child")]
    public void A_version_that_comes_between_two_questions_is_no_fault(string change)
    {
        var first = Signed("");
        var next = change switch
        {
            "another key" => UnderItsKsk(first),
            "another algorithm" => Signed("", SigningMode.OptIn),
            "no keys" => new(ZoneText.With(""), 2, SigningMode.Off, null),
            _ => null,
        };
        var swaps = 0;
        Signer = (request, sign) =>
        {
            if (request.IsOneOff && request.Name != first.Origin && Interlocked.Increment(ref swaps) == 1)
                Catalog.Put(next ?? new(ZoneText.With("", $"{request.Name}"), 1, SigningMode.Off, null));
            return sign();
        };
        Catalog.Put(first);
        Catalog.Put(Signed("", SigningMode.Nsec, origin: "other."));
        Start();

        Until(() => swaps > 0);
        UntilMoreRounds(6);

        Assert.Equal(0, Faults);
        Assert.Equal(change == "no keys" ? null : CanaryState.Valid, Finding()?.State);
    }

    [Fact]
    public void A_zone_that_changes_in_every_round_is_still_judged()
    {
        var zone = Signed("");
        Signer = (_, sign) =>
        {
            Catalog.Put(zone = zone with { Number = zone.Number + 1 });
            return Spoilt(sign()!, Time.GetUtcNow());
        };
        Catalog.Put(zone);
        Start();

        Assert.Equal("t. CNAME", Until(CanaryState.Bogus).Question);
    }

    [Fact]
    public void Signers_that_are_away_for_a_moment_raise_no_alarm()
    {
        Signer = (_, sign) => Faults < CanaryActor.Tolerance - 1 ? null : sign();
        Catalog.Put(Signed(""));
        Start();

        Until(() => Finding() is not null);

        Assert.Equal((CanaryState.Valid, CanaryActor.Tolerance - 1), (Finding()!.State, Faults));
    }

    [Fact]
    public void A_standby_that_answers_for_the_signers_is_valid()
    {
        Signer = (_, _) => null;
        Catalog.Put(Signed(Varied, standby: Standby.Nsec3OptOut));
        Start();

        UntilMoreRounds(12);

        Assert.NotEmpty(Requests);
        Assert.Equal((0, new EdgeTotals(0, 0, 0)), (Faults, Edge.Tallies.Totals));
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies, Standby.Existing)]
    [InlineData(SigningMode.Compact, Standby.Nsec3)]
    public void Each_version_of_an_algorithm_rollover_is_valid(SigningMode mode, Standby standby)
    {
        KeyStore = RolloverVersions.Sign;
        var versions = RolloverVersions.Of(Varied, mode, standby, Time);
        foreach (var (number, version) in versions.Index())
        {
            Catalog.Put(new ServedZone(version.Data, number + 1, mode, version.Keys));
            if (number == 0)
                Start();
            UntilMoreRounds(3);
        }

        Assert.NotEmpty(Requests);
        Assert.Equal(0, Faults);
    }

    [Fact]
    public void A_zone_of_an_unknown_algorithm_is_insecure()
    {
        Serve(ZoneText.With("@ DNSKEY 257 3 200 AAAA"));
        Start();

        Assert.False(Until(CanaryState.Insecure).State.IsAlarm());
    }

    private ServedZone UnderItsKsk(ServedZone zone)
    {
        var keys = new ZoneKeys(zone.Origin, zone.Keys!.Ksk, zone.Keys.Ksk) { All = [zone.Keys.Ksk] };
        using var output = new SnapshotWriter(zone.Origin, path: null);
        new ZoneSigner(keys, ZoneText.Policy, new TestKeys(zone.Origin), Time)
            .Sign(ZoneText.With(""), zone.Mode, null, output, new Workspace(), Standby.None);
        return new(new ZoneVersion(output.Finish()), 2, zone.Mode, keys);
    }
}
