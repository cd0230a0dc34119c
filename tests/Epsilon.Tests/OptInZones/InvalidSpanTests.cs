using Epsilon.Dnssec;

namespace Epsilon.Tests.OptInZones;

/// <summary>Every file is signed correctly, so that only its spans can be at fault.</summary>
public sealed class InvalidSpanTests(InvalidSpanTests.Serving serving) : IClassFixture<InvalidSpanTests.Serving>
{
    private const string File = "example.zone";
    private const string Remedy = "Sign the zone again with `epsilon sign`";

    [Theory]
    [InlineData("+ unsigned DS 1 13 99 00", "unsigned.example. has a DS record")]
    [InlineData("+ www A 192.0.2.9", "www.example. has A records")]
    [InlineData("- unsigned NS ns.unsigned", "ns.unsigned.example. has A records")]
    public void A_tagged_span_holds_only_insecure_delegations(string changes, string record) =>
        AssertRefused(changes, $"{record} inside the Opt-In span second-secure.example. to example.");

    [Fact]
    [Trait("Form", "Full")]
    public void An_untagged_span_holds_no_delegation() => AssertRefused(
        "- second-secure NSEC @ NS DS RRSIG\n+ second-secure NSEC @ NS DS RRSIG NSEC",
        "unsigned.example. has NS records inside the span second-secure.example. to example.");

    [Fact]
    [Trait("Form", "Full")]
    public void An_untagged_span_holds_no_data() => AssertRefused(
        """
        - @ NSEC first-secure SOA NS RRSIG DNSKEY
        + @ NSEC first-secure SOA NS RRSIG DNSKEY NSEC
        + a A 192.0.2.9
        """,
        "a.example. has A records inside the span example. to first-secure.example.");

    [Fact]
    [Trait("Form", "Full")]
    public void The_chain_is_closed() => AssertRefused(
        "- not-secure-2 NSEC second-secure NS RRSIG",
        "first-secure.example. has an NSEC span to not-secure-2.example., which has no NSEC");

    [Fact]
    [Trait("Form", "Full")]
    public void Tags_are_only_for_the_private_algorithms() => AssertRefused(
        "", "example. lacks the NSEC bit, which tags its span to first-secure.example.", SigningMode.Nsec);

    private static void Write(Site site, string changes, SigningMode keys, int serial)
    {
        var text = OptInExample.Text.Replace("hostmaster 1 ", $"hostmaster {serial} ");
        var zone = ZoneText.Read(text, OptInExample.Origin).Apply(ZoneText.Changes(changes, OptInExample.Origin));
        var records = new TestKeys(zone.Origin, keys).SignAsItIs(zone, TimeProvider.System).Records();
        var soaFirst = records.OrderBy(record => record.Type != RecordType.SOA);
        site.Write(File, string.Concat(soaFirst.Select(record => $"{record}\n")));
    }

    private void AssertRefused(string changes, string fault, SigningMode keys = SigningMode.OptIn)
    {
        using var site = new Site();
        Write(site, changes, keys, serial: 2);
        site.Run("check", File).IsRefused($"{File}:", fault, Remedy);
        site.StartServing(File).WaitForExit().IsRefused($"{File}:", fault, Remedy, "example. is not served");

        var (server, seen) = (serving.Server, serving.Server.Log.Length);
        Write(serving.Site, changes, keys, serial: 2);
        server.Reload();
        server.Log[seen..].Says($"{File}:", fault, Remedy, "example. stays at serial 1");
        Assert.Equal("1", server.Serial("example."));
        server.Ask("www.unsigned.example. A +do").HasAuthority("""
            unsigned.example.      NS    ns.unsigned.example.
            second-secure.example. NSEC  example. NS DS RRSIG
            second-secure.example. RRSIG NSEC
            """);
    }

    public sealed class Serving : IDisposable
    {
        public Serving()
        {
            Write(Site, "", SigningMode.OptIn, serial: 1);
            Server = Site.Serve(File);
        }

        internal Site Site { get; } = new();

        internal Server Server { get; }

        public void Dispose() => Site.Dispose();
    }
}
