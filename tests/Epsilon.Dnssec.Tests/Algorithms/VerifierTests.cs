using System.Globalization;
using Epsilon.Dns;

namespace Epsilon.Dnssec.Tests;

public sealed class VerifierTests
{
    public static TheoryData<Algorithm> Algorithms => [.. SigningAlgorithms.All];

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void What_ldns_signed_verifies_and_nothing_else_does(Algorithm algorithm)
    {
        var (key, data, signature) = SignedByLdns(algorithm);
        using var verifier = Verifier.Create(algorithm, key);

        Assert.False(verifier.Verify(data.AsSpan(1), signature));
        Assert.False(verifier.Verify([], signature));
        byte[][] malformed =
        [
            [], signature[1..], [0, .. signature], [.. signature, 0], new byte[signature.Length], new byte[70_000],
            [.. signature.Select(_ => byte.MaxValue)],
        ];
        Assert.All(malformed, other => Assert.False(verifier.Verify(data, other)));
        for (var octet = 0; octet < signature.Length; octet++)
        {
            var damaged = signature.ToArray();
            damaged[octet] ^= 0x80;
            Assert.False(verifier.Verify(data, damaged));
        }
        Assert.True(verifier.Verify(data, signature));
    }

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void A_random_key_is_malformed_or_verifies_nothing(Algorithm algorithm)
    {
        var random = new Random(8080);
        for (var count = 0; count < 400; count++)
        {
            var key = new byte[count % 2 == 0 || algorithm.IsRsa() ? random.Next(600) : algorithm.PointLength()];
            var signature = new byte[random.GetItems([64, 96, 114, 256], 1)[0]];
            random.NextBytes(key);
            random.NextBytes(signature);

            var error = Record.Exception(() =>
            {
                using var verifier = Verifier.Create(algorithm, key);
                Assert.False(verifier.Verify("data"u8, signature));
            });

            Assert.True(error is null or FormatException, error?.ToString());
        }
    }

    [Theory]
    [InlineData(Algorithm.RSASHA256, "", 0, "lacks")]
    [InlineData(Algorithm.RSASHA256, "0001", 0, "lacks")]
    [InlineData(Algorithm.RSASHA256, "03010001", 0, "lacks")]
    [InlineData(Algorithm.RSASHA256, "0301000100", 128, "zero octet")]
    [InlineData(Algorithm.RSASHA256, "0101", 128, "at least 3")]
    [InlineData(Algorithm.RSASHA256, "0103", 63, "has 504")]
    [InlineData(Algorithm.RSASHA256, "0103", 513, "has 4104")]
    [InlineData(Algorithm.RSASHA512, "0103", 127, "1024 to 4096")]
    [InlineData(Algorithm.ECDSAP256SHA256, "04", 64, "has 65")]
    [InlineData(Algorithm.ECDSAP256SHA256, "01", 63, "not a valid")]
    [InlineData(Algorithm.ED25519, "", 32, "not a valid")]
    [InlineData(Algorithm.ED448, "", 56, "has 56")]
    public void A_malformed_key_says_what_is_wrong(Algorithm algorithm, string start, int filler, string problem)
    {
        var key = Convert.FromHexString(start + new string('F', 2 * filler));

        Assert.Contains(problem, Assert.Throws<FormatException>(() => Verifier.Create(algorithm, key)).Message);
    }

    [Fact]
    public void Another_algorithm_is_not_supported() =>
        Assert.Throws<NotSupportedException>(() => Verifier.Create(Algorithm.ECCGOST, new byte[64]));

    [Theory]
    [InlineData(255, "FF")]
    [InlineData(256, "000100")]
    public void An_rsa_exponent_of_over_255_octets_has_a_long_length(int octets, string length)
    {
        var (exponent, modulus) = (new string('B', 2 * octets), new string('D', 600));

        var field = RsaPublicKey.Encode(Convert.FromHexString("00" + exponent), Convert.FromHexString("00" + modulus));

        Assert.Equal(length + exponent + modulus, Convert.ToHexString(field));
        Assert.Equal(exponent, Convert.ToHexString(RsaPublicKey.Decode(Algorithm.RSASHA256, field).Exponent!));
    }

    private static (byte[] Key, byte[] Data, byte[] Signature) SignedByLdns(Algorithm algorithm)
    {
        using var scratch = new Scratch();
        scratch.Write("zone", "t. 60 SOA t. t. 1 1 1 1 1\nt. 60 A 192.0.2.1\n");
        var name = new Tool("ldns-keygen") { WorkingDirectory = scratch.Root }
            .Execute("-a", algorithm.ToString(), "t.").Succeeded().Trim();
        new Tool("ldns-signzone") { WorkingDirectory = scratch.Root }
            .Execute("-i", "1700000000", "-e", "1800000000", "zone", name).Succeeded();

        var records = File.ReadLines(scratch.PathOf("zone.signed"))
            .Select(line => line.Split(' ', '\t')[3..]).ToList();
        var dnskey = records.Single(fields => fields is ["DNSKEY", ..]);
        var rrsig = records.Single(fields => fields is ["RRSIG", "A", ..]);
        var tag = int.Parse(rrsig[7], CultureInfo.InvariantCulture);
        // RFC 4034 3.1.8.1: the RRSIG's other fields, then the A record.
        var data = $"0001 {(int)algorithm:X2} 01 {60:X8} {1_800_000_000:X8} {1_700_000_000:X8} {tag:X4} 017400"
            + $"017400 0001 0001 {60:X8} 0004 C0000201";
        return (
            Convert.FromBase64String(dnskey[4]),
            Convert.FromHexString(data.Replace(" ", "")),
            Convert.FromBase64String(rrsig[9]));
    }
}
