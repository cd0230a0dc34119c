using Epsilon.Dns;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Dnssec.Tests.Rules;

/// <summary>Every changed zone is signed correctly, so that only its spans can be at fault.</summary>
public sealed class OptInSpanTests
{
    private static readonly Name Origin = Name.Parse(OptInExample.Origin);

    private readonly FakeTimeProvider _time = new(SignedZone.Now);

    [Theory]
    [InlineData("")]
    [InlineData("+ other NS ns.elsewhere.")]
    [InlineData("+ deep.er NS ns.elsewhere.\n+ text.unsigned TXT hidden\n+ x.unsigned DS 1 13 99 00")]
    [InlineData("- unsigned NS ns.unsigned\n- ns.unsigned A 192.0.2.3")]
    [InlineData("- @ NSEC first-secure SOA NS RRSIG DNSKEY\n+ @ NSEC first-secure SOA NS RRSIG DNSKEY NSEC")]
    public void A_valid_chain_may_mix_tags_and_hold_insecure_delegations_or_not(string changes) =>
        AssertBothChecks(changes, null);

    [Theory]
    [InlineData("+ unsigned DS 1 13 99 00",
        "unsigned.example. has a DS record inside the Opt-In span second-secure.example. to example. Only")]
    [InlineData("+ www A 192.0.2.9",
        "www.example. has A records inside the Opt-In span second-secure.example. to example.")]
    [InlineData("+ * TXT wild", "*.example. has TXT records inside the Opt-In span example. to first-secure.example.")]
    [InlineData("+ old DNAME elsewhere.",
        "old.example. has DNAME records inside the Opt-In span not-secure-2.example. to")]
    [InlineData("- unsigned NS ns.unsigned", "ns.unsigned.example. has A records inside the Opt-In span")]
    public void A_tagged_span_holds_only_insecure_delegations(string changes, string error) =>
        AssertBothChecks(changes, error);

    [Theory]
    [InlineData(
        "- second-secure NSEC @ NS DS RRSIG\n+ second-secure NSEC @ NS DS RRSIG NSEC",
        "unsigned.example. has NS records inside the span second-secure.example. to example. That is not tagged")]
    [InlineData(
        "- @ NSEC first-secure SOA NS RRSIG DNSKEY\n+ @ NSEC first-secure SOA NS RRSIG DNSKEY NSEC\n+ a A 192.0.2.9",
        "a.example. has A records inside the span example. to first-secure.example. That is not tagged")]
    public void An_untagged_span_holds_nothing(string changes, string error) => AssertBothChecks(changes, error);

    [Theory]
    [InlineData("- not-secure-2 NSEC second-secure NS RRSIG",
        "first-secure.example. has an NSEC span to not-secure-2.example., which has no NSEC")]
    [InlineData("+ unsigned NSEC @ NS RRSIG",
        "second-secure.example. has an NSEC span to example., which passes over the NSEC of unsigned.example.")]
    [InlineData("- second-secure NSEC @ NS DS RRSIG\n+ second-secure NSEC z.other. NS DS RRSIG",
        "second-secure.example. has an NSEC span to z.other.")]
    public void The_chain_is_closed(string changes, string error) => AssertBothChecks(changes, error);

    [Fact]
    public void Tags_are_refused_under_an_ordinary_algorithm()
    {
        var zone = new TestKeys(Origin).SignAsItIs(ZoneText.Read(OptInExample.Text, $"{Origin}"), _time);

        Assert.StartsWith("example. lacks the NSEC bit, which tags its span", SignedZone.ErrorsOf(zone).First());
    }

    [Fact]
    public void Tags_are_refused_once_an_ordinary_key_joins_the_private_ones() => AssertBothChecks(
        $"+ {new ResourceRecord(Origin, RecordType.DNSKEY, 3600, new TestKeys(Origin).Keys.Zsk.Data)}",
        "example. lacks the NSEC bit, which tags its span");

    [Fact]
    public void A_tag_that_a_changeset_brings_into_a_standard_chain_is_refused()
    {
        var changes = ZoneText.Changes("- a NSEC t. A RRSIG NSEC\n+ a 300 NSEC t. A RRSIG");
        var zone = new SignedZone(SigningMode.Nsec, "a A 192.0.2.1").Data.Apply(changes);

        Assert.StartsWith(
            "a.t. lacks the NSEC bit", ZoneRules.Check(zone, SigningMode.Nsec, changes).FirstError?.Message);
    }

    [Fact]
    public void No_signature_of_another_algorithm_may_stand_beside_the_private_ones()
    {
        var zone = new SignedZone(SigningMode.OptIn, "").Data;
        var foreign = new SignedZone(SigningMode.Nsec, "").Data.Apex.SignaturesOf(RecordType.NS).ToRecords(zone.Origin);

        Assert.Contains(
            "Opt-In allows no ECDSAP256SHA256", Assert.Single(SignedZone.ErrorsOf(zone.Apply(new([], foreign)))));
    }

    private void AssertBothChecks(string lines, string? error)
    {
        var (keys, unsigned) = (new TestKeys(Origin, SigningMode.OptIn), ZoneText.Read(OptInExample.Text, $"{Origin}"));
        var before = keys.SignAsItIs(unsigned, _time);
        var after = keys.SignAsItIs(unsigned.Apply(ZoneText.Changes(lines, $"{Origin}")), _time);
        var changes = new Changeset(Missing(before, after), Missing(after, before));
        var scrutiny = Scrutiny.All(SignedZone.Now);

        var whole = ZoneRules.Check(after, SigningMode.Presigned, new Workspace(), scrutiny).FirstError?.Message;
        var partial = ZoneRules.Check(before.Apply(changes), SigningMode.Presigned, changes, scrutiny)
            .FirstError?.Message;

        Assert.Equal(whole, partial);
        Assert.Equal(error, whole?[..Math.Min(whole.Length, error?.Length ?? int.MaxValue)]);
    }

    private static List<ResourceRecord> Missing(ZoneVersion zone, ZoneVersion from) =>
        [.. zone.Records().Except(from.Records())];
}
