using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Canary;
using Epsilon.Replication;

namespace Epsilon.Edge.Tests.Canary;

public sealed class AlarmTests : CanaryKit
{
    private const string Records = """
        plain  NS ns.other.
        secure NS ns.other.
        secure DS 1 13 2 0000000000000000000000000000000000000000000000000000000000000001
        www    A 192.0.2.1
        """;

    [Theory]
    [InlineData("t.", RecordType.DNSKEY, "t. DNSKEY")]
    [InlineData("t.", RecordType.SOA, "t. SOA")]
    [InlineData("www.t.", RecordType.A, "www.t. A")]
    [InlineData("secure.t.", RecordType.DS, "secure.t. A")]
    [InlineData("plain.t.", RecordType.NSEC, "plain.t. A")]
    public void A_bad_signature_raises_an_alarm_that_lasts_until_it_is_mended(
        string name, RecordType type, string question)
    {
        var good = Signed(Records, SigningMode.Nsec).Data;
        Serve(Spoilt(good, name, type));
        Start();

        var alarm = Until(CanaryState.Bogus);
        UntilMoreRounds(8);

        Assert.Equal(question, alarm.Question);
        Assert.Contains($"{name} {type}", alarm.Reason, StringComparison.Ordinal);
        Assert.Equal(alarm, Finding());
        Serve(good);
        Assert.Equal("", Until(CanaryState.Valid).Reason);
        Assert.EndsWith($"{question}: {alarm.Reason}", NextLogLine(), StringComparison.Ordinal);
        Assert.Equal("The canary's alarm for t. has ended.", NextLogLine());
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Compact)]
    public void A_signer_that_goes_wrong_is_not_hidden_by_the_cache(SigningMode mode)
    {
        Catalog.Put(Signed("", mode));
        Start();
        Until(CanaryState.Valid);

        Signer = (_, sign) => Spoilt(sign()!, Time.GetUtcNow());

        Assert.EndsWith("-canary.t. A", Until(CanaryState.Bogus).Question, StringComparison.Ordinal);
    }

    [Fact]
    public void A_bad_standby_is_found_before_it_is_needed()
    {
        var zone = Signed("", standby: Standby.Nsec3);
        var link = zone.Data.Records().Single(record => record.Type == RecordType.NSEC3).Owner;
        Catalog.Put(new(Spoilt(zone.Data, $"{link}", RecordType.NSEC3), 1, zone.Mode, zone.Keys));
        Start();

        Assert.EndsWith("from the standby", Until(CanaryState.Bogus).Question, StringComparison.Ordinal);
    }

    [Fact]
    public void Signatures_that_run_out_raise_it()
    {
        Serve(Signed(Records, SigningMode.Nsec3).Data);
        Start();
        Until(CanaryState.Valid);

        Time.Advance(ZoneText.Policy.Validity);

        Assert.Contains("expired", Until(CanaryState.Bogus).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void A_stripped_signature_raises_it()
    {
        var (zone, www) = (Signed(Records, SigningMode.Nsec).Data, Name.Parse("www.t."));
        Serve(zone.Apply(new(zone.At(www).SignaturesOf(RecordType.A).ToRecords(www), [])));
        Start();

        Assert.Equal("www.t. A", Until(CanaryState.Bogus).Question);
    }

    [Fact]
    public void An_unsigned_name_in_an_opt_out_span_raises_it_unless_it_is_a_delegation()
    {
        var zone = Signed("plain NS ns.other.", SigningMode.Nsec3OptOut).Data;
        Serve(zone);
        Start();
        Until(CanaryState.Valid);

        Serve(zone.Apply(new([], [ResourceRecord.Parse("www.t. 60 A 192.0.2.1")])));

        var alarm = Until(CanaryState.Bogus);
        Assert.Equal("www.t. A", alarm.Question);
        Assert.StartsWith("The zone's own records count as unsigned.", alarm.Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void The_anchor_is_the_key_whose_ds_the_parent_is_given()
    {
        var zone = Signed("");
        Catalog.Put(zone with { Keys = new ZoneKeys(zone.Origin, ksk: zone.Keys!.Zsk, zone.Keys.Zsk) });
        Start();

        Assert.Equal("t. DNSKEY", Until(CanaryState.Bogus).Question);
    }

    [Fact]
    public void Signers_that_stay_away_raise_another_alarm_which_hides_no_bad_signature()
    {
        var zone = Signed("www A 192.0.2.1");
        Catalog.Put(zone);
        Signer = (_, _) => null;
        Start();

        Assert.Equal("It got SERVFAIL: the signer failed.", Until(CanaryState.Unanswered).Reason);
        Assert.True(Edge.Canary.Rounds(CanaryState.Unanswered) >= CanaryActor.Tolerance);
        Catalog.Put(new(Spoilt(zone.Data, "www.t.", RecordType.A), 2, zone.Mode, zone.Keys));
        Assert.Equal("www.t. A", Until(CanaryState.Bogus).Question);

        Signer = (_, sign) => sign();
        Catalog.Put(zone);
        Until(CanaryState.Valid);
    }

    [Fact]
    public void It_ends_with_its_zone()
    {
        Serve(Spoilt(Signed("", SigningMode.Nsec).Data, "t.", RecordType.SOA));
        Start();
        Until(CanaryState.Bogus);

        Catalog.Withdraw(Name.Parse("t."), isStillOurs: false);

        Until(() => Finding() is null);
        Assert.Contains("bogus", NextLogLine(), StringComparison.Ordinal);
        Assert.Contains("no longer served", NextLogLine(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(SigningMode.Nsec3, 3)]
    [InlineData(SigningMode.WhiteLies, 20)]
    public void A_small_zone_is_gone_through_with_one_referral_a_round_that_needs_a_signer(SigningMode mode, int rounds)
    {
        var zone = Signed(string.Join('\n', Enumerable.Range(10, 20).Select(i => $"d{i} NS ns.other.")), mode);
        var questions = new Questionnaire();

        var asked = Enumerable.Range(0, rounds).SelectMany(_ => questions.Next(zone, null, null))
            .Select(question => $"{question}").Where(question => question is ['d', _, _, '.', ..]);

        Assert.Equal(Enumerable.Range(10, 20).Select(i => $"d{i}.t. A"), asked);
    }

    [Fact]
    public void A_large_zone_is_sampled_all_over()
    {
        var zone = ZoneText.With(string.Join('\n', Enumerable.Range(0, 5000).Select(i => $"d{i:0000} NS ns.other.")));
        var (served, questions) = (new Answering.ServedZone(zone, 1, SigningMode.Presigned, null), new Questionnaire());

        var asked = Enumerable.Range(0, 300).SelectMany(_ => questions.Next(served, null, null))
            .Where(question => question.DueFrom(zone) == RecordType.NS && question.Name != zone.Origin)
            .Select(question => $"{question.Name}").ToHashSet();

        Assert.InRange(asked.Count, 1500, 2400);
        Assert.Equal("01234", string.Concat(asked.Select(name => name[1]).Distinct().Order()));
    }
}
