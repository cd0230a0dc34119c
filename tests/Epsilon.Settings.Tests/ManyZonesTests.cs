using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Monitoring;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Settings.Tests;

public sealed class ManyZonesTests
{
    [Fact]
    public void A_folder_stands_for_its_zone_files_and_none_of_them_is_read()
    {
        using var scratch = new Scratch();
        foreach (var name in (string[])["b.example.zone", "a.zone", "a.zone.bak", "keys.inc", ".#a.zone"])
            scratch.Write(name, "not a zone");

        Assert.Equal(["a.", "b.example."], OriginsIn(scratch, new Diagnostics()));
    }

    [Theory]
    [InlineData("a..b.zone")]
    [InlineData("a (copy).zone")]
    public void A_misnamed_file_costs_a_warning_and_keeps_no_other_from_service(string name)
    {
        using var scratch = new Scratch();
        var (misnamed, warnings) = (scratch.Write(name, ""), new Diagnostics());
        scratch.Write("a.zone", "");

        Assert.Equal(["a."], OriginsIn(scratch, warnings));
        Assert.Contains(misnamed, $"{Assert.Single(warnings.Kept)}");
    }

    [Fact]
    public void A_folder_without_zones_is_refused()
    {
        using var scratch = new Scratch();
        scratch.Write("a.txt", "");

        Assert.Contains("has no zone file", Assert.Throws<CommandException>(() => OriginsIn(scratch, new())).Message);
    }

    [Theory]
    [InlineData(KeptGauges.Few, 20)]
    [InlineData(5000, 20)]
    [InlineData(100_000, 3)]
    public async Task Every_scrape_has_the_gauges_of_all_zones_but_not_every_one_looks_at_them(int zones, int looks)
    {
        var (time, looked) = (new FakeTimeProvider(), 0);
        var gauges = new KeptGauges(time);

        for (var i = 0; i < 20; i++, time.Advance(TimeSpan.FromSeconds(15)))
        {
            var scrape = new Scrape();
            gauges.Collect(scrape, zones, all => all.Gauge("looks", "Help.", ++looked));
            using var text = new MemoryStream();
            await scrape.WriteAsync(text, CancellationToken.None);
            Assert.Contains($"\nlooks {looked}\n", System.Text.Encoding.UTF8.GetString(text.ToArray()));
        }

        Assert.Equal(looks, looked);
    }

    private static IEnumerable<string> OriginsIn(Scratch folder, Diagnostics warnings) =>
        ZoneArgument.ParseMany(folder.Root, warnings).Select(zone => $"{zone.Origin}");
}
