using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Loading;

public sealed class ZoneFileTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly Diagnostics _diagnostics = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Records_that_repeat_in_any_case_count_once()
    {
        using var file = Read(
            "a MX 1 MAIL.t.\nA MX 1 mail.T.\n@ SOA ns.other. hostmaster.other. 1 1800 900 604800 300");

        Assert.Equal(ZoneText.With("a MX 1 mail").Records(), file.Zone.Records());
        Assert.Empty(_diagnostics.Kept);
    }

    [Fact]
    public void An_rrset_takes_the_ttl_of_its_first_record_with_a_warning()
    {
        using var file = Read("a 90 A 192.0.2.9\nb A 192.0.2.1\na 60 A 192.0.2.1");

        Assert.Equal(
            [90u, 90u],
            file.Zone.Records().Where(record => record.Owner == Name.Parse("a.t.")).Select(record => record.Ttl));
        AssertFound(Severity.Warning, 4, "differ in TTL");
    }

    [Fact]
    public void A_record_outside_the_zone_is_passed_over_with_a_warning()
    {
        using var file = Read("not-t. A 192.0.2.1");

        Assert.Equal(2, file.Zone.Snapshot.Records);
        AssertFound(Severity.Warning, 4, "outside the zone");
    }

    [Fact]
    public void An_soa_outside_the_zone_means_that_the_origin_is_wrong()
    {
        using var file = Read("other. SOA a. b. 1 1 1 1 1");

        AssertFound(Severity.Error, 4, "The SOA is for other.");
    }

    [Theory]
    [InlineData(4000, false)]
    [InlineData(4001, true)]
    [InlineData(400_000, true)]
    public void An_rrset_must_fit_a_message(int records, bool isRefused)
    {
        using var file = Read(string.Concat(Enumerable.Range(0, records).Select(n => $"big A \\# 4 {n:x8}\n")));

        Assert.Equal(isRefused ? 1 : 0, _diagnostics.Errors);
        Assert.Equal(isRefused ? 2 : records + 2, file.Zone.Snapshot.Records);
    }

    [Fact]
    public void A_finding_is_placed_at_its_own_record_in_an_included_file()
    {
        var included = _scratch.Write("more", "c A 192.0.2.1\nc NS one.\nc NS two.\n");
        using var file = Read("$INCLUDE more");
        var findings = new Findings();
        findings.Error(Name.Parse("c.t."), RecordType.NS, "Wrong.", Name.Parse("two.").Wire.ToArray());

        file.Report(findings);

        Assert.Equal($"{included}:3: Wrong.", $"{Assert.Single(_diagnostics.Kept)}");
    }

    [Fact]
    public void Sources_tell_when_an_included_file_has_changed_or_gone()
    {
        _scratch.Write("more", "a A 192.0.2.1\n");
        using var file = Read("$INCLUDE more");
        Assert.Equal([true, true], file.Sources.Select(source => source.IsUnchanged()));

        File.Delete(_scratch.PathOf("zone"));
        _scratch.Write("more", "a A 192.0.2.2\n");

        Assert.Equal([false, false], file.Sources.Select(source => source.IsUnchanged()));
    }

    [Fact]
    public void The_origin_is_the_owner_of_the_first_soa() => Assert.Equal(
        "t.",
        $"{ZoneOrigin.Find(_scratch.Write("zone", "a.T. 60 A 192.0.2.1\nT. 60 SOA a. b. 1 1 1 1 1\n"), _diagnostics)}");

    [Fact]
    public void A_file_without_an_soa_has_no_origin()
    {
        Assert.Null(ZoneOrigin.Find(_scratch.Write("zone", "a.t. 60 A 192.0.2.1\n"), _diagnostics));
        AssertFound(Severity.Error, 0, "no SOA");
    }

    private ZoneFile Read(string records) =>
        ZoneFile.Read(_scratch.Write("zone", ZoneText.Apex + records), Name.Parse("t."), _diagnostics, new Workspace());

    private void AssertFound(Severity severity, int line, string words)
    {
        var found = Assert.Single(_diagnostics.Kept);
        Assert.Equal((severity, line), (found.Severity, found.Where.Line));
        Assert.Contains(words, found.Message);
    }
}
