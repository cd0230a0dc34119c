using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Monitoring;

[Trait("Form", "Full")]
public sealed class OtherZonesTests
{
    [Fact]
    public void Zones_without_a_label_are_summed_and_a_removal_does_not_lower_the_sum()
    {
        using var site = new Site();
        site.Environment["EPSILON_TOKEN"] = TestCluster.Token;
        site.Environment["EPSILON_METRICS_MAX_ZONES"] = "0";
        var http = Loopback.FreeEndpoint();
        var server = site.Serve(
            site.Zone("t.", ""), site.Zone("u.", ""), "--standby", "nsec3", "--signing-rate", "1", "--http", $"{http}");
        long ExpiryOf(string origin) => ((DateTimeOffset)new HttpCall($"GET /v1/zones/{origin}").SendTo(http)
            .Json["firstExpiry"]!).ToUnixTimeSeconds();

        var fromStandby = Client
            .AskAtOnce(server.Endpoint, Enumerable.Range(0, 40).Select(i => $"n{i}.{"tu"[i % 2]}. A +do"))
            .Count(reply => reply.Authority.Any(record => record.Type == RecordType.NSEC3));

        var before = new Scraped(http);
        Assert.InRange(fromStandby, 21, 40);
        Assert.Equal(fromStandby, before["standby_answers_total{zone=other}"]);
        Assert.Equal(
            Math.Min(ExpiryOf("t."), ExpiryOf("u.")),
            before["signature_expiry_timestamp_seconds{zone=other,presigned=false}"]);

        Assert.True(new HttpCall("DELETE /v1/zones/t.").SendTo(http).IsOk);
        Scraped.Until(() => new Scraped(http)["overloaded{zone=other}"] == 1);
        Scraped.Until(() => new Scraped(http)["overloaded{zone=other}"] == 0);
        var switches = new Scraped(http)["overload_switches_total{zone=other}"];

        // A zone is forgotten a moment after it has calmed down, and so before the other can be overloaded again.
        Client.AskAtOnce(server.Endpoint, Enumerable.Range(0, 20).Select(i => $"m{i}.u. A +do"));
        Scraped.Until(() => new Scraped(http)["overload_switches_total{zone=other}"] == switches + 1);
        Assert.True(new Scraped(http)["standby_answers_total{zone=other}"] > fromStandby);
    }
}
