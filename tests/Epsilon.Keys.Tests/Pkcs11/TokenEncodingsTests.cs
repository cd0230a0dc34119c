using Epsilon.Dns;

namespace Epsilon.Keys.Tests;

public sealed class TokenEncodingsTests
{
    [Theory]
    [InlineData(Algorithm.ECDSAP256SHA256, 64, "04", "0441", "3F04")]
    [InlineData(Algorithm.ECDSAP384SHA384, 96, "04", "0461", "5F04")]
    [InlineData(Algorithm.ED25519, 32, "", "0420", "041E")]
    [InlineData(Algorithm.ED448, 57, "", "0439", "0437")]
    public void A_point_gives_one_dnskey_whether_wrapped_or_bare_or_bare_and_beginning_like_der(
        Algorithm algorithm, int length, string prefix, string wrapper, string likeDer)
    {
        foreach (var start in (string[])["", likeDer, wrapper, wrapper[2..]])
        {
            var key = start.PadRight(2 * length, 'A');
            Assert.Equal(key, PublicKey(algorithm, prefix + key));
            Assert.Equal(key, PublicKey(algorithm, wrapper + prefix + key));
        }
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("02", 33)]
    [InlineData("06", 65)]
    [InlineData("034104", 67)]
    [InlineData("044106", 67)]
    public void Anything_else_is_not_a_P256_point(string start, int length) =>
        Assert.Throws<FormatException>(() => PublicKey(Algorithm.ECDSAP256SHA256, start.PadRight(2 * length, 'A')));

    [Fact]
    public void Halves_that_a_token_has_shortened_get_their_zeros_back()
    {
        var (r, s) = (new string('A', 62), new string('B', 62));

        var signature = TokenEncodings.EcdsaSignature(Algorithm.ECDSAP256SHA256, Convert.FromHexString(r + s));

        Assert.Equal($"00{r}00{s}", Convert.ToHexString(signature));
    }

    [Fact]
    public void Shortened_dsa_halves_get_their_zeros_back_and_follow_t()
    {
        var (r, s) = (new string('A', 38), new string('B', 38));

        Assert.Equal($"0800{r}00{s}", Convert.ToHexString(TokenEncodings.DsaSignature(Convert.FromHexString(r + s))));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(63)]
    [InlineData(70)]
    public void A_signature_that_cannot_be_split_is_refused(int length) => Assert.Throws<FormatException>(
        () => TokenEncodings.EcdsaSignature(Algorithm.ECDSAP256SHA256, new byte[length]));

    private static string PublicKey(Algorithm algorithm, string point) =>
        Convert.ToHexString(TokenEncodings.PublicKey(algorithm, Convert.FromHexString(point)));
}
