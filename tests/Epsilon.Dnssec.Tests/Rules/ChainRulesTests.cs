using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Rules;

public sealed class ChainRulesTests
{
    private const string Records = """
        a    A  192.0.2.1
        c    NS c
        c    A  192.0.2.2
        ns.c A  192.0.2.2
        x.e  A  192.0.2.3
        """;

    [Theory]
    [InlineData("+ b A 192.0.2.1", "b.t. has A records but no NSEC, so the span a.t. to c.t. denies")]
    [InlineData("+ b NS ns.other.", "b.t. has NS records but no NSEC")]
    [InlineData("+ a MX 0 .", "a.t. has an NSEC record whose bitmap lacks MX")]
    [InlineData("- c NSEC x.e NS RRSIG NSEC\n+ c 300 NSEC x.e A NS RRSIG NSEC",
        "c.t. has an NSEC record whose bitmap wrongly shows A")]
    [InlineData("- a NSEC c A RRSIG NSEC\n+ a 300 NSEC c A NSEC", "a.t. has an NSEC record whose bitmap lacks RRSIG")]
    [InlineData("- a A 192.0.2.1", "a.t. has an NSEC record, but neither authoritative data nor a delegation")]
    [InlineData("+ ns.c NSEC x.e A RRSIG NSEC", "ns.c.t. has an NSEC record, but neither authoritative data")]
    [InlineData("+ a 300 NSEC x.e A RRSIG NSEC", "a.t. has more than one NSEC")]
    [InlineData("- @ NSEC a NS SOA RRSIG NSEC DNSKEY", "t. has neither NSEC nor NSEC3PARAM")]
    public void An_nsec_chain_is_refused_for(string changes, string error) =>
        AssertRefused(SigningMode.Nsec, ZoneText.Changes(changes), error);

    [Theory]
    [InlineData(SigningMode.Nsec3, "+ b NS ns.other.", "b.t. has no NSEC3 record, so the span")]
    [InlineData(SigningMode.Nsec3, "+ a MX 0 .", "whose bitmap lacks MX")]
    [InlineData(SigningMode.Nsec3, "- a A 192.0.2.1", "has an NSEC3 record, but no name of the zone has that hash")]
    [InlineData(SigningMode.Nsec3, "+ e NS ns.other.", "has an NSEC3 record, but no name of the zone has that hash")]
    [InlineData(SigningMode.Nsec3OptOut, "+ c DS 1 13 99 00",
        "c.t. has DS data, but its hash lies inside the opt-out span")]
    [InlineData(SigningMode.Nsec3OptOut, "- c NS c", "ns.c.t. has A data, but its hash lies inside the opt-out span")]
    [InlineData(SigningMode.Nsec3, "- @ NSEC3PARAM 1 0 0 -\n+ @ 0 NSEC3PARAM 2 0 0 -", "uses the NSEC3 hash 2")]
    [InlineData(SigningMode.Nsec3, "- @ NSEC3PARAM 1 0 0 -\n+ @ 0 NSEC3PARAM 1 0 0 AB",
        "has no NSEC3 records that fit")]
    [InlineData(SigningMode.Nsec3, "- @ NSEC3PARAM 1 0 0 -\n+ @ 0 NSEC3PARAM 1 0 2501 -", "over 2500 NSEC3 iterations")]
    [InlineData(SigningMode.Nsec3, "- @ NSEC3PARAM 1 0 0 -\n+ @ 0 NSEC3PARAM 1 1 0 -", "neither NSEC nor NSEC3PARAM")]
    [InlineData(SigningMode.Nsec3, "+ @ DNSKEY 256 3 5 AAAA", "uses NSEC3 under RSASHA1")]
    [InlineData(SigningMode.Nsec3, "+ x.a NSEC3 1 0 0 - 00", "is not a SHA-1 hash below the apex")]
    [InlineData(SigningMode.Nsec3, "+ gone NSEC a RRSIG NSEC", "gone.t. has an NSEC record, but neither")]
    public void An_nsec3_chain_is_refused_for(SigningMode mode, string changes, string error) =>
        AssertRefused(mode, ZoneText.Changes(changes), error);

    [Fact]
    public void Under_opt_out_an_empty_name_may_be_left_out_only_above_insecure_delegations()
    {
        var changes = ZoneText.Changes("+ a.b.new NS ns.other.");
        var zone = new SignedZone(SigningMode.Nsec3OptOut, Records).Data;
        Assert.Empty(SignedZone.ErrorsOf(zone.Apply(changes)));

        var owner = zone.NameOf(
            Nsec3Parameters.Recommended.HashedKey(zone.Origin, Name.Parse("e").ToKey(), new byte[33]));
        AssertRefused(
            SigningMode.Nsec3OptOut,
            new Changeset(zone.At(owner).Find(RecordType.NSEC3).ToRecords(owner), []),
            "x.e.t. has an NSEC3 record, but e.t. above it has none");
    }

    [Fact]
    public void An_empty_name_that_is_left_out_beside_a_wildcard_gets_a_warning()
    {
        var zone = new SignedZone(SigningMode.Nsec3OptOut, "* A 192.0.2.1").Data;

        var findings = ZoneRules.Check(
            zone.Apply(ZoneText.Changes("+ a.new NS ns.other.")), SigningMode.Presigned, new Workspace());

        Assert.StartsWith("new.t. has no NSEC3 record and lies beside", Assert.Single(findings.Kept).Message);
        Assert.Equal(0, findings.Errors);
    }

    [Fact]
    public void The_records_of_a_second_nsec3_chain_are_passed_over()
    {
        var zone = new SignedZone(SigningMode.Nsec3, Records);
        var other = ChainBuilder.Build(
            ZoneText.With(Records), SigningMode.Nsec3, new([1, 0, 0, 0, 1, 7]), new Workspace());
        var unsigned = zone.Data.Records().Where(record => record.Type == RecordType.NSEC3)
            .Concat(other.Records().Where(record => record.Type == RecordType.NSEC3))
            .Concat(zone.Data.Apex.Find(RecordType.NSEC3PARAM).ToRecords(other.Origin));

        var both = zone.Keys.SignAsItIs(ZoneText.With(Records).Apply(new Changeset([], [.. unsigned])), zone.Time);

        Assert.Empty(SignedZone.ErrorsOf(both));
    }

    private static void AssertRefused(SigningMode mode, Changeset changes, string error)
    {
        var zone = new SignedZone(mode, Records).Data.Apply(changes);
        Findings[] verdicts = [ZoneRules.Check(zone, mode, new Workspace()), ZoneRules.Check(zone, mode, changes)];
        foreach (var findings in verdicts)
        {
            Assert.Contains(
                SignedZone.ErrorsOf(findings), message => message.Contains(error, StringComparison.Ordinal));
        }
    }
}
