using Epsilon.Tests.Clocks;

namespace Epsilon.Tests.Commands;

public sealed class CheckTests : IDisposable
{
    private readonly Site _site = new();

    [Fact]
    public void The_example_zone_is_valid()
    {
        var result = _site.Run("check", Repository.PathOf("examples/example.zone"));
        Assert.StartsWith("example. is valid", result.Succeeded());
        Assert.Empty(result.Stderr);
    }

    [Fact]
    public void Every_error_is_reported_with_its_file_and_line()
    {
        _site.Write("more.zone", "good A 192.0.2.1\nbad AAAA 192.0.2.1\n");
        var zone = _site.Zone("t.", """
            a A 192.0.2.256
            b MX mail
            $INCLUDE more.zone
            c CNAME a
            c TXT beside-an-alias
            """);
        var result = _site.Run("check", zone, "--print")
            .IsRefused("t.zone:4: ", "t.zone:5: ", "more.zone:2: ", "4 errors.");
        Assert.Matches("t.zone:[78]: .*CNAME", result.Stderr);
    }

    [Fact]
    public void A_cname_at_the_apex_is_one_error_that_says_what_to_write() =>
        _site.Run("check", _site.Zone("t.", "@ CNAME lb.other.\n@ MX 1 mail.other."))
            .IsRefused("some providers flatten into addresses", "1 error.");

    [Fact]
    public void Errors_stop_at_a_cap() =>
        _site.Run("check", _site.Zone("t.", string.Concat(Enumerable.Repeat("a A nowhere\n", 500))))
            .IsRefused("t.zone:103: ", "Stopped after 100 errors.");

    [Theory]
    [InlineData("absent.zone")]
    [InlineData("t.=absent.zone")]
    public void A_missing_file_is_named(string zone) => _site.Run("check", zone).IsRefused("absent.zone");

    [Fact]
    public void Print_writes_absolute_records_in_canonical_order_that_read_back_the_same()
    {
        var zone = _site.Zone("t.", "z 1m A 192.0.2.1\nb.a CNAME z\na TXT text");
        var printed = _site.Run("check", zone, "--print").Succeeded();
        Assert.Equal(
            """
            a.t. 3600 IN TXT "text"
            b.a.t. 3600 IN CNAME z.t.
            z.t. 60 IN A 192.0.2.1

            """,
            printed.Split('\n', 3)[2].Replace('\t', ' '));
        Assert.Equal(printed, _site.Run("check", _site.Write("printed", printed), "--print").Succeeded());
    }

    [Fact]
    public void A_long_load_shows_progress_on_a_terminal_only()
    {
        var lines = Enumerable.Range(0, 50_000).Select(number => $"d{number} NS ns.other.\n");
        var zone = _site.Zone("t.", string.Concat(lines));
        _site.Environment["PROGRAM"] = Site.Program;
        _site.Environment["TERM"] = "dumb";

        // With its clock a hundred times as fast, the load is long on any machine.
        var check = $"LD_PRELOAD={SkewedClock.Library} FAKETIME='+0 x100' \"$PROGRAM\" check {zone}";
        var shown = _site.Start("script", "-qec", check, "typescript").WaitForExit().Succeeded();
        Assert.Matches(@"t\. [a-z ]+ \d+%\n\e\[Kt\. is valid", shown);
        Assert.Empty(_site.Start("sh", "-c", check).WaitForExit().Stderr);
    }

    public void Dispose() => _site.Dispose();
}
