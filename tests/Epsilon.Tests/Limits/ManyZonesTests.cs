using Epsilon.Tests.Monitoring;

namespace Epsilon.Tests.Limits;

[Trait("Form", "Full")]
public sealed class ManyZonesTests
{
    /// <summary>More than have their keys checked while the start goes on, and than keep their actors.</summary>
    private const int Zones = 300;

    private const string Text = "$TTL 1d\n@ SOA ns.other. admin.other. 1 1h 15m 1w 15m\n@ NS ns.other.\n";

    [Fact]
    public void A_folder_of_zones_leaves_few_actors_and_its_restart_needs_none_but_checks_every_key()
    {
        using var site = new Site();
        var (folder, http) = (Directory.CreateDirectory(site.PathOf("zones")).FullName, Loopback.FreeEndpoint());
        for (var i = 1; i < Zones; i++)
            site.Write($"zones/z{i}.zone", Text);
        site.Environment["EPSILON_METRICS_MAX_ZONES"] = "0";
        var server = site.Serve(folder, "--http", $"{http}");
        Scraped.Until(() => new Scraped(http)["zone_actors"] <= 128);

        site.Write("zones/z0.zone", Text);
        server.Reload();
        Assert.Equal("1", server.Serial("z0."));
        server.Stop();
        foreach (var key in Directory.GetFiles(site.PathOf("epsilon-data/keys"), "*.pem"))
        {
            if (File.ReadAllText(key).Contains(" KSK\n", StringComparison.Ordinal))
                File.Delete(key);
        }

        server = site.Serve(folder, "--http", $"{http}");

        var scraped = new Scraped(http);
        Assert.Equal((Zones, 0), (scraped["zones"], scraped["zone_actors"]));
        Assert.Equal(Zones, scraped["zone_health{zone=other,state=warning}"]);
        Assert.All(Enumerable.Range(0, Zones), i => Assert.Equal("1", server.Serial($"z{i}.")));
    }
}
