using Epsilon.Commands;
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

        Assert.Equal(["a.", "b.example."], ZoneArgument.ParseMany(scratch.Root).Select(zone => $"{zone.Origin}"));
    }

    [Theory]
    [InlineData("a.txt", "has no zone file")]
    [InlineData("a..b.zone", "a..b.zone is not named after a zone")]
    public void A_folder_without_zones_or_with_a_misnamed_one_is_refused(string name, string reason)
    {
        using var scratch = new Scratch();
        scratch.Write(name, "");

        Assert.Contains(reason, Assert.Throws<CommandException>(() => ZoneArgument.ParseMany(scratch.Root)).Message);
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
}
