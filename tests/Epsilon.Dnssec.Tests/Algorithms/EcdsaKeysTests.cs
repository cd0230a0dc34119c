using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec.Tests.Algorithms;

/// <summary>The keys that OpenSSL makes and imports, against the platform's classes and BouncyCastle.</summary>
public sealed class EcdsaKeysTests
{
    private const Algorithm P256 = Algorithm.ECDSAP256SHA256;

    [Theory]
    [InlineData(P256, 600)]
    [InlineData(Algorithm.ECDSAP384SHA384, 3)]
    public void A_new_key_is_what_the_platform_would_write_also_with_leading_zeros(Algorithm algorithm, int count)
    {
        for (var i = 0; i < count; i++)
        {
            var (pkcs8, publicKey) = EcdsaKeys.TryGenerate(algorithm)!.Value;
            using var platform = ECDsa.Create();
            platform.ImportPkcs8PrivateKey(pkcs8, out _);
            using var imported = new Ecdsa(EcdsaKeys.TryImportPrivate(algorithm, pkcs8)!, algorithm);

            var point = platform.ExportParameters(includePrivateParameters: false).Q;
            Assert.Equal([.. point.X!, .. point.Y!], publicKey);
            Assert.Equal(platform.ExportPkcs8PrivateKey(), pkcs8);
            Assert.True(platform.VerifyData("data"u8, imported.Sign("data"u8), algorithm.Hash()));
        }
    }

    [Fact]
    public void BouncyCastle_reads_a_new_key() => Assert.True(
        Org.BouncyCastle.Security.PrivateKeyFactory.CreateKey(EcdsaKeys.TryGenerate(P256)!.Value.Pkcs8).IsPrivate);

    [Fact]
    public void A_private_key_with_any_octet_damaged_or_of_another_curve_is_not_taken()
    {
        var pkcs8 = EcdsaKeys.TryGenerate(P256)!.Value.Pkcs8;

        Assert.Null(EcdsaKeys.TryImportPrivate(Algorithm.ECDSAP384SHA384, pkcs8));
        for (var at = 0; at < pkcs8.Length; at++)
        {
            byte[] damaged = [.. pkcs8];
            damaged[at] ^= 1;
            Assert.Null(EcdsaKeys.TryImportPrivate(P256, damaged));
            Assert.Null(EcdsaKeys.TryImportPrivate(P256, pkcs8.AsSpan(0, at)));
        }
    }

    [Fact]
    public void A_point_that_is_not_on_the_curve_is_not_taken()
    {
        var point = EcdsaKeys.TryGenerate(P256)!.Value.PublicKey;
        using var whole = EcdsaKeys.TryImportPublic(P256, point);
        point[^1] ^= 1;

        Assert.NotNull(whole);
        Assert.Null(EcdsaKeys.TryImportPublic(P256, point));
        Assert.Null(EcdsaKeys.TryImportPublic(P256, new byte[64]));
    }
}
