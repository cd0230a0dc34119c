namespace Epsilon.Tests.Interop;

/// <summary>The tests of RFC 8906 8, with dig.</summary>
public sealed class ComplianceTests : IDisposable
{
    private const string Soa = "ANSWER: 1,", Empty = "ANSWER: 0,", Plain = "ADDITIONAL: 0";
    private const string Edns = "; EDNS: version: 0, flags:;", EdnsDo = "; EDNS: version: 0, flags: do;";

    private static readonly (string Section, string Options, string Status, string Flags, string[] Shows)[] Cases =
    [
        ("8.1.1", "+noedns soa", "NOERROR", "qr aa", [Soa, Plain]),
        ("8.1.2", "+noedns type1000", "NOERROR", "qr aa", [Empty, Plain]),
        ("8.1.3.1", "+noedns +cd soa", "NOERROR", "qr aa cd", [Soa, Plain]),
        ("8.1.3.2", "+noedns +ad soa", "NOERROR", "qr aa", [Soa, Plain]),
        ("8.1.3.3", "+noedns +zflag soa", "NOERROR", "qr aa", [Soa, Plain]),
        ("8.1.3.4", "+noedns +rec soa", "NOERROR", "qr aa rd", [Soa, Plain]),
        ("8.1.4", "+noedns +opcode=15 +header-only", "NOTIMP", "qr",
            ["opcode: RESERVED15", "QUERY: 0, ANSWER: 0, AUTHORITY: 0, ADDITIONAL: 0"]),
        ("8.1.5", "+noedns +tcp soa", "NOERROR", "qr aa", [Soa, Plain]),
        ("8.2.1", "soa", "NOERROR", "qr aa", [Soa, Edns]),
        ("8.2.2", "+edns=1 soa", "BADVERS", "qr", [Empty, Edns]),
        ("8.2.3", "+ednsopt=100 soa", "NOERROR", "qr aa", [Soa, Edns]),
        ("8.2.4", "+ednsflags=0x40 soa", "NOERROR", "qr aa", [Soa, Edns]),
        ("8.2.5", "+edns=1 +ednsflags=0x40 soa", "BADVERS", "qr", [Empty, Edns]),
        ("8.2.6", "+edns=1 +ednsopt=100 soa", "BADVERS", "qr", [Empty, Edns]),
        ("8.2.7", "+dnssec +bufsize=512 +ignore dnskey", "NOERROR", "qr aa tc", [EdnsDo]),
        ("8.2.8", "+dnssec soa", "NOERROR", "qr aa", ["ANSWER: 2,", "RRSIG", EdnsDo]),
        ("8.2.9", "+edns=1 +dnssec soa", "BADVERS", "qr", [Empty, EdnsDo]),
        ("8.2.10", "+cookie +nsid +expire +subnet=0.0.0.0/0 soa", "NOERROR", "qr aa", [Soa, Edns, "(good)"]),
    ];

    private readonly Site _site = new();

    [Fact]
    public void Every_test_for_an_authoritative_server_passes()
    {
        // RSA keys are long enough for 8.2.7 to be truncated.
        var server = _site.Serve(_site.Zone("t.", ""), "--algorithm", "RSASHA256").Endpoint;
        string[] common = [$"@{server.Address}", "-p", $"{server.Port}", "+noad", "+norec", "+nocookie", "+noednsneg"];

        Assert.All(Cases, test =>
        {
            var output = Tool.Run("dig", [.. common, "t.", .. test.Options.Split(' ')]).Succeeded();
            string[] expected = [$"status: {test.Status},", $";; flags: {test.Flags};", .. test.Shows];
            Assert.All(expected, text => Assert.Contains(text, output));
            Assert.DoesNotMatch("MBZ|OPT=100", output);
        });
    }

    public void Dispose() => _site.Dispose();
}
