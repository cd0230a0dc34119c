namespace Epsilon.Tests.Cluster;

public sealed class CookieSecretTests : IDisposable
{
    private readonly Site _site = new();

    [Fact]
    public void An_edge_takes_the_cookies_of_another_and_limits_only_clients_without_one()
    {
        var link = $"{Loopback.FreeEndpoint()}";
        var first = _site.Serve(_site.Zone("t.", ""), "--link", link);
        var second = _site.Serve(
            "--role", "edge", "--core", link, "--certs", "epsilon-data/certs/edge", "--data", "edge",
            "--rate-limit", "1", "--rate-limit-slip", "1");

        var cookie = first.Ask("t. SOA +cookie=0102030405060708").Cookie;

        Assert.Equal(cookie, first.Ask($"t. AXFR +tcp +cookie={cookie}").Is(Rcode.Refused, "qr").Cookie);
        IEnumerable<string> FlagsFor(string question) =>
            Client.AskAtOnce(second.Endpoint, Enumerable.Repeat(question, 30)).Select(reply => reply.Flags).Distinct();
        Assert.Contains("qr tc", FlagsFor("t. SOA +cookie=0102030405060708"));
        Assert.Equal(["qr aa"], FlagsFor($"t. SOA +cookie={cookie}"));
    }

    public void Dispose() => _site.Dispose();
}
