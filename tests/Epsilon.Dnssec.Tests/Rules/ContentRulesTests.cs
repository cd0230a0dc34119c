using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Rules;

public sealed class ContentRulesTests
{
    [Theory]
    [InlineData("a SOA a. b. 1 1 1 1 1", "a.t. has an SOA record, but is not the apex")]
    [InlineData("@ SOA a. b. 2 1 1 1 1", "t. has more than one SOA")]
    [InlineData("a CNAME b\na CNAME c", "a.t. has more than one CNAME")]
    [InlineData("a DNAME b\na DNAME c", "a.t. has more than one DNAME")]
    [InlineData("a CNAME b\na TXT c", "a.t. has a CNAME record, and also TXT")]
    [InlineData("@ DS 1 13 99 00", "t. has a DS record at the apex")]
    [InlineData("a DS 1 13 99 00", "a.t. has a DS record, but is not a delegation")]
    [InlineData("a NS b.other.\na DS 1 13 0 00", "a.t. has a DS record with the reserved algorithm or digest type 0")]
    [InlineData("*.a NS ns.other.", "*.a.t. is a wildcard with NS records")]
    public void A_zone_is_refused_for(string records, string message) =>
        AssertOnly(Severity.Error, message, ZoneText.Apex + records);

    /// <summary>No file or transfer gets these in, but a snapshot or a changeset can hold them.</summary>
    [Theory]
    [InlineData(RecordType.OPT)]
    [InlineData(RecordType.TSIG)]
    [InlineData(RecordType.ANY)]
    public void A_type_that_only_messages_carry_is_refused(RecordType type)
    {
        var changes = new Changeset([], [new ResourceRecord(Name.Parse("a.t."), type, 60, default)]);
        var zone = ZoneText.With("").Apply(changes);

        Assert.Contains("only messages", ZoneRules.Check(zone, SigningMode.Off, new Workspace()).FirstError?.Message);
        Assert.Contains("only messages", ZoneRules.Check(zone, SigningMode.Off, changes).FirstError?.Message);
    }

    [Theory]
    [InlineData("@ 60 NS ns.other.", "t. has no SOA")]
    [InlineData("@ 60 SOA a. b. 1 1 1 1 1", "t. has no NS")]
    public void The_apex_must_be_whole(string text, string message) => AssertOnly(Severity.Error, message, text);

    [Theory]
    [InlineData("c NS ns.other", "ns.other.t. has no address")]
    [InlineData("c NS ns.c", "ns.c.t. has no address")]
    [InlineData("c NS ns.other.\nx.c TXT text", "The TXT data of x.c.t. is hidden by the delegation or DNAME at c.t.")]
    public void A_zone_loads_with_a_warning_for(string records, string message) =>
        AssertOnly(Severity.Warning, message, ZoneText.Apex + records);

    [Theory]
    [InlineData("c NS ns.c\nns.c AAAA ::1")]
    [InlineData("c NS ns.firm\nfirm NS ns.other.")]
    [InlineData("c NS ns\n* A 192.0.2.1")]
    [InlineData("a* NS ns.other.")]
    public void Nothing_is_found_in(string records) => Assert.Empty(Check(ZoneText.Apex + records));

    private static IReadOnlyList<Diagnostic> Check(string text)
    {
        using var scratch = new Scratch();
        var diagnostics = new Diagnostics();
        using var file = ZoneFile.Read(scratch.Write("zone", text), Name.Parse("t."), diagnostics, new Workspace());
        ZoneRules.Check(file, presigned: null, diagnostics, new Workspace());
        return diagnostics.Kept;
    }

    private static void AssertOnly(Severity severity, string message, string text)
    {
        var finding = Assert.Single(Check(text));
        Assert.Equal(severity, finding.Severity);
        Assert.StartsWith(message, finding.Message);
    }
}
