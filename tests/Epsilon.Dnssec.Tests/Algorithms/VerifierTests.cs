using System.Globalization;
using System.Numerics;
using Epsilon.Dns;

namespace Epsilon.Dnssec.Tests;

public sealed class VerifierTests
{
    public static TheoryData<Algorithm> Algorithms =>
        [.. SigningAlgorithms.All, .. SigningAlgorithms.ForOptIn, Algorithm.NSEC3RSASHA1, Algorithm.NSEC3DSA];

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
            var fitting = algorithm.IsDsa() ? 405 : algorithm.IsRsa() ? random.Next(600) : algorithm.PointLength();
            var key = new byte[count % 2 == 0 ? random.Next(600) : fitting];
            var signature = new byte[random.GetItems([41, 64, 96, 114, 256], 1)[0]];
            random.NextBytes(key);
            random.NextBytes(signature);
            if (algorithm.IsDsa() && key.Length == fitting)
                key[0] = DsaPublicKey.LargestT;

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
    [InlineData(Algorithm.RSASHA1, "0103", 63, "RFC 3110 3")]
    [InlineData(Algorithm.DSA, "", 0, "T of 0 to 8")]
    [InlineData(Algorithm.DSA, "09", 428, "T of 0 to 8")]
    [InlineData(Algorithm.DSA, "08", 403, "has 405 octets, but this one has 404")]
    [InlineData(Algorithm.DSA, "0000", 211, "zero octet")]
    [InlineData(Algorithm.NSEC3DSA, "00", 212, "order Q")]
    [InlineData(Algorithm.ECDSAP256SHA256, "04", 64, "has 65")]
    [InlineData(Algorithm.ECDSAP256SHA256, "01", 63, "not a valid")]
    [InlineData(Algorithm.ED25519, "", 32, "not a valid")]
    [InlineData(Algorithm.ED448, "", 56, "has 56")]
    public void A_malformed_key_says_what_is_wrong(Algorithm algorithm, string start, int filler, string problem)
    {
        var key = Convert.FromHexString(start + new string('F', 2 * filler));

        Assert.Contains(problem, Assert.Throws<FormatException>(() => Verifier.Create(algorithm, key)).Message);
    }

    [Theory]
    [InlineData(Algorithm.ECCGOST)]
    [InlineData(Algorithm.RSAMD5)]
    public void Another_algorithm_is_not_supported(Algorithm algorithm) =>
        Assert.Throws<NotSupportedException>(() => Verifier.Create(algorithm, new byte[64]));

    [Fact]
    public void A_dsa_signature_verifies_with_the_t_of_its_key_and_with_the_zero_that_ldns_writes()
    {
        var (key, data, signature) = SignedByLdns(Algorithm.DSA);
        using var verifier = Verifier.Create(Algorithm.DSA, key);

        Assert.Equal(8, key[0]);
        Assert.Equal(0, signature[0]);
        Assert.True(verifier.Verify(data, signature));
        Assert.True(verifier.Verify(data, [8, .. signature[1..]]));
        Assert.False(verifier.Verify(data, [9, .. signature[1..]]));
    }

    [Theory]
    [InlineData(149)]
    [InlineData(277)]
    public void A_dsa_key_whose_g_or_y_is_one_is_malformed(int start)
    {
        var key = SignedByLdns(Algorithm.DSA).Key;
        key.AsSpan(start, 128).Clear();
        key[start + 127] = 1;

        Assert.Contains("order Q", Assert.Throws<FormatException>(() => Verifier.Create(Algorithm.DSA, key)).Message);
    }

    [Fact]
    public void A_dsa_signature_whose_s_has_no_inverse_is_false()
    {
        // G has the order 3 modulo G * G + G + 1, and 3 divides both Q and S.
        var g = BigInteger.One << 255;
        var (q, p) = ((BigInteger.One << 160) - 1, (g * g) + g + 1);
        static byte[] Octets(BigInteger number) => number.ToByteArray(isBigEndian: true);
        var key = DsaPublicKey.Encode(Octets(q), Octets(p), Octets(g), Octets(g));
        using var verifier = Verifier.Create(Algorithm.DSA, key);

        Assert.False(verifier.Verify("data"u8, Convert.FromHexString($"00{1:X40}{3:X40}")));
    }

    [Theory]
    [InlineData(64, "00")]
    [InlineData(128, "08")]
    public void Dsa_numbers_gain_or_lose_leading_zeros_to_fill_their_fields(int octets, string t)
    {
        var (q, p) = (new string('A', 40), new string('B', 2 * octets));
        var (g, y) = (new string('C', (2 * octets) - 2), new string('D', (2 * octets) - 4));

        var field = DsaPublicKey.Encode(
            Convert.FromHexString("00" + q), Convert.FromHexString("00" + p),
            Convert.FromHexString(g), Convert.FromHexString("000000" + y));

        Assert.Equal($"{t}{q}{p}00{g}0000{y}", Convert.ToHexString(field));
    }

    [Theory]
    [InlineData(20, 56, 56)]
    [InlineData(20, 127, 127)]
    [InlineData(20, 256, 256)]
    [InlineData(28, 128, 128)]
    [InlineData(20, 128, 129)]
    public void Dsa_numbers_of_other_sizes_make_no_key(int q, int p, int y)
    {
        var ones = Enumerable.Repeat(byte.MaxValue, 256).ToArray();

        Assert.Throws<FormatException>(
            () => DsaPublicKey.Encode(ones.AsSpan(0, q), ones.AsSpan(0, p), [2], ones.AsSpan(0, y)));
    }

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
        var mnemonic = algorithm switch
        {
            Algorithm.NSEC3RSASHA1 => "RSASHA1-NSEC3-SHA1",
            Algorithm.NSEC3DSA => "DSA-NSEC3-SHA1",
            _ => algorithm.ToString(),
        };
        var name = new Tool("ldns-keygen") { WorkingDirectory = scratch.Root }
            .Execute("-a", mnemonic, "t.").Succeeded().Trim();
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
