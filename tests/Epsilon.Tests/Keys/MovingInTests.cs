using Epsilon.Tests.Interop;

namespace Epsilon.Tests.Keys;

public sealed class MovingInTests : IDisposable
{
    private readonly Operator _operator = new();

    public MovingInTests() => _operator.Serve("--key-store", Site.Token().Uri);

    private Site Site => _operator.Site;

    public void Dispose() => _operator.Dispose();

    [Fact]
    [Trait("Form", "Full")]
    public void A_zone_that_BIND_signed_moves_in_under_the_same_ds()
    {
        var signed = OtherSigners.Bind(Site, "split.", "RSASHA256", "-3", "-");
        var (files, ds) = KeysBeside(signed);

        // The old server's keys and signatures are in the resolver's cache at the move.
        _operator.Do($"zone load split.={signed}");
        var unbound = new Unbound(Site, _operator.Server.Endpoint, ds[0]);
        unbound.Validates("www.split. A");
        _operator.Do("key confirm split. --ds", $"{ds[0]}\n{ds[1]}\n");
        _operator.Run($"zone load split.={signed} --signing white-lies").IsRefused("Keep or import that key");
        _operator.Run("key import other.", files).IsRefused("This is a key of split.");
        _operator.Do("key import split.", files);
        _operator.Do($"zone load split.={signed} --signing white-lies");

        VariedZone.Validate(unbound, "split.", "white-lies");
        VariedZone.Validate(new Unbound(Site, _operator.Server.Endpoint, ds[0]), "split.", "white-lies");
        Assert.Equal(2, _operator.Server.Ask("split. DNSKEY").Answer.Count);
        Assert.Equal(ds[0].Data.ToArray(), ResourceRecord.Parse(_operator.Do("zone ds split.").Trim()).Data.ToArray());
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_combined_key_moves_in_and_signs_everything()
    {
        var zone = Site.Write("bind/zone", $"{ZoneText.Apex}{VariedZone.Records}\n");
        var bind = new Tool("dnssec-keygen") { WorkingDirectory = Site.PathOf("bind") };
        bind.Execute("-a", "ECDSAP256SHA256", "-f", "KSK", "one.").Succeeded();
        (bind with { Program = "dnssec-signzone" }).Execute("-S", "-z", "-o", "one.", "zone").Succeeded();
        var (files, ds) = KeysBeside(zone);

        _operator.Do("key import one.", files);
        _operator.Do("key confirm one. --ds", $"{ds[0]}");
        _operator.Do($"zone load {zone}.signed --signing white-lies");

        var unbound = new Unbound(Site, _operator.Server.Endpoint, ds[0]);
        VariedZone.Validate(unbound, "one.", "white-lies");
        Assert.Single(_operator.Server.Ask("one. DNSKEY").Answer);
        Assert.Matches("ZSK +ECDSAP256SHA256 +published", _operator.Do("key roll one."));
        new Unbound(Site, _operator.Server.Endpoint, ds[0]).Validates("missing.one. A", Rcode.NXDomain);
    }

    /// <summary>BIND's public key files, and the KSK's DS with two digests.</summary>
    private static (string[] Files, List<ResourceRecord> Ds) KeysBeside(string zone)
    {
        var files = Directory.GetFiles(Path.GetDirectoryName(zone)!, "K*.key");
        var ksk = files.Single(file => File.ReadAllText(file).Contains("DNSKEY 257", StringComparison.Ordinal));
        ResourceRecord Ds(string digest) =>
            ResourceRecord.Parse(Tool.Run("dnssec-dsfromkey", "-a", digest, ksk).Succeeded().Trim());
        return (files, [Ds("SHA-256"), Ds("SHA-384")]);
    }
}
