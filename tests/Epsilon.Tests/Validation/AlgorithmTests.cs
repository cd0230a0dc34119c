namespace Epsilon.Tests.Validation;

public sealed class AlgorithmTests
{
    [Theory]
    [InlineData("RSASHA256", 8, true)]
    [InlineData("rsasha512", 10, false)]
    [InlineData("ECDSAP256SHA256", 13, true)]
    [InlineData("ECDSAP384SHA384", 14, false)]
    [InlineData("ED25519", 15, false)]
    [InlineData("Ed448", 16, true)]
    [Trait("Form", "Full")]
    public void The_example_zone_validates(string algorithm, int number, bool inToken)
    {
        using var site = new Site();
        var server = site.Serve(
            Repository.PathOf("examples/example.zone"),
            "--algorithm", algorithm, "--key-store", inToken ? site.Token().Uri : "software");
        Assert.Equal(number, server.Ds("example.").Data.Span[2]);
        Assert.Equal(inToken, !Directory.EnumerateFiles(site.PathOf("epsilon-data"), "*", SearchOption.AllDirectories)
            .Any(file => Path.GetFileName(Path.GetDirectoryName(file)) == "keys"));

        var delv = new Delv(site, server, "example.");
        delv.ValidatesAnswer("whois.nic.example. A");
        delv.ValidatesNameError("www.butcher.example. A");
        delv.ValidatesNoData("www.nic.example. AAAA");
        delv.ValidatesNoData("nic.example. A");
        delv.ValidatesAnswer("bakery.example. DS");
        delv.ValidatesNoData("florist.example. DS");
        delv.ValidatesAnswer("a.b.parked.example. A");
        delv.ValidatesNoData("a.parked.example. AAAA");

        // An Unbound that is built on Nettle has no Ed448, and takes such a zone for unsigned.
        var unbound = new Unbound(site, server, "example.");
        if (number != 16 || unbound.Ask("example. SOA").Flags != "qr rd ra")
            ValidatesExample(unbound);
    }

    private static void ValidatesExample(Unbound unbound)
    {
        unbound.Validates("www.butcher.example. A", Rcode.NXDomain);
        unbound.Validates("nic.example. A").HasAnswer("");
        unbound.Validates("www.nic.example. AAAA").HasAnswer("");
        unbound.Validates("whois.nic.example. A").HasAnswer("""
            whois.nic.example. CNAME www.nic.example.
            www.nic.example.   A     192.0.2.80
            """);
        Assert.Single(unbound.Validates("bakery.example. DS").Answer);
        unbound.Validates("florist.example. DS").HasAnswer("");
        unbound.Validates("a.parked.example. AAAA").HasAnswer("");
        unbound.Validates("a.b.parked.example. A").HasAnswer("a.b.parked.example. A 192.0.2.81");
    }
}
