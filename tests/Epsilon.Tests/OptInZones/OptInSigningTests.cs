namespace Epsilon.Tests.OptInZones;

public sealed class OptInSigningTests : IDisposable
{
    private const string Warning = "ordinary validators will see the zone as unsigned";
    private const string Rsa = "5.optin.verisignlabs.com.";
    private const string Dsa = "3.optin.verisignlabs.com.";

    private readonly Site _site = new();

    [CorpusFact]
    [Trait("Form", "Full")]
    public void Gov_has_an_nsec_for_its_secure_delegations_only()
    {
        var result = Sign($"gov.={Corpus.PathOf("zones/gov.zone")}");
        result.Succeeded();
        result.Stderr.Says(Warning);
        _site.Run("check", "signed").Succeeded().Says("gov. is valid", "signatures verified");

        var owners = File.ReadLines(_site.PathOf("signed")).Select(line => line.Split('\t'))
            .ToLookup(words => words[3], words => words[0]);
        Assert.Equal(16_536, owners["NS"].Distinct().Count(owner => owner != "gov."));
        Assert.Equal(2_071, owners["NSEC"].Count());
        Assert.Equal(owners["DS"].Distinct(), owners["NSEC"].Intersect(owners["NS"]).Except(["gov."]));

        var check = new ForeignSignatureCheck(_site.PathOf("signed"));
        var sample = new Random(4956).GetItems([.. check.Signatures], 40)
            .Concat(check.Signatures.Where(signature => signature.Owner == "gov."));
        Assert.All(sample, signature => check.Verify(signature, "gov.", Rsa, Algorithm.RSASHA1));
    }

    [Theory]
    [InlineData(Algorithm.RSASHA1, Rsa, false)]
    [InlineData(Algorithm.RSASHA1, Rsa, true)]
    [InlineData(Algorithm.DSA, Dsa, false)]
    [InlineData(Algorithm.DSA, Dsa, true)]
    [Trait("Form", "Full")]
    public void Openssl_verifies_every_signature_and_ldns_derives_the_ds(Algorithm cipher, string alias, bool inToken)
    {
        string[] store = inToken ? ["--key-store", _site.Token().Uri] : [];
        var ds = Sign(_site.Zone("t.", VariedZone.Records), ["--algorithm", $"{cipher}", .. store]).Succeeded();

        var check = new ForeignSignatureCheck(_site.PathOf("signed"));
        Assert.Equal(26, check.Signatures.Count());
        Assert.All(check.Signatures, signature => check.Verify(signature, "t.", alias, cipher));

        var ksk = File.ReadLines(_site.PathOf("signed")).Single(line => line.Contains("DNSKEY\t257"));
        var derived = Tool.Run("ldns-key2ds", "-n", "-2", _site.Write("ksk", ksk + "\n")).Succeeded();
        Assert.Equal(ResourceRecord.Parse(derived.Trim()), ResourceRecord.Parse(ds.Trim()));
    }

    [Fact]
    [Trait("Form", "Full")]
    public void Unbound_takes_the_zone_for_insecure_and_not_for_bogus()
    {
        var ds = Sign(_site.Zone("child.t.", VariedZone.Records)).Succeeded();
        var server = _site.Serve(_site.Zone("t.", $"child NS ns.other.\n{ds}"), "signed");
        var unbound = new Unbound(_site, server, "t.");

        unbound.Validates("child.t. DS").HasAnswer(ds);
        unbound.FindsInsecure("www.child.t. A").HasAnswer("www.child.t. A 192.0.2.2");
        unbound.FindsInsecure("missing.child.t. A", Rcode.NXDomain);
    }

    [Fact]
    public void Serve_warns_and_refers_with_the_covering_nsec_and_refuses_updates()
    {
        var server = _site.Serve(_site.Zone("t.", VariedZone.Records), "--signing", "opt-in");
        server.Log.Says(Warning);
        server.Ask("www.far.t. A +do").Is(Rcode.NoError, "qr").HasAuthority("""
            far.t.       NS    ns.other.
            a.b.empty.t. NSEC  mail.t. A RRSIG
            a.b.empty.t. RRSIG NSEC
            """);

        var commands = $"""
            server {server.Endpoint.Address} {server.Endpoint.Port}
            zone t.
            update add new.t. 300 NS ns.other.
            send

            """;
        new Tool("nsupdate") { Input = commands }.Execute().Stderr.Says("update failed: REFUSED");
        Assert.Equal("1", server.Serial("t."));
    }

    public void Dispose() => _site.Dispose();

    private ToolResult Sign(string zone, params string[] flags) =>
        _site.Run(["sign", zone, "--signing", "opt-in", "--output", "signed", .. flags]);
}
