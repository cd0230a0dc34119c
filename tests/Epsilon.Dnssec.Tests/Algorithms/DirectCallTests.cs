using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec.Tests.Algorithms;

/// <summary>The calls straight into OpenSSL, against the platform's classes and BouncyCastle.</summary>
public sealed class DirectCallTests
{
    [Theory]
    [InlineData(Algorithm.ECDSAP256SHA256, 1500)]
    [InlineData(Algorithm.ECDSAP384SHA384, 20)]
    public void Signatures_pass_both_ways_also_with_leading_zeros(Algorithm algorithm, int count)
    {
        using var platform = ECDsa.Create(ECCurve.CreateFromValue(algorithm.CurveOid()));
        var key = Ecdsa.NewKey();
        key.ImportParameters(platform.ExportParameters(includePrivateParameters: true));
        using var ours = new Ecdsa(key, algorithm);

        foreach (var data in Enumerable.Range(0, count).Select(BitConverter.GetBytes))
        {
            Assert.True(platform.VerifyData(data, ours.Sign(data), algorithm.Hash()));
            var signature = platform.SignData(data, algorithm.Hash());
            Assert.False(ours.Verify([.. data, 0], signature));
            Assert.True(ours.Verify(data, signature));
        }

        var length = algorithm.PointLength();
        Assert.All(
            [new byte[length], new byte[length - 1], [], [.. Enumerable.Repeat(byte.MaxValue, length)]],
            (byte[] signature) => Assert.False(ours.Verify([], signature)));
    }

    [Fact]
    public void Both_kinds_of_sha1_agree()
    {
        var (random, direct, managed) = (new Random(1), new byte[20], new byte[20]);
        for (var length = 0; length < 520; length++)
        {
            var input = random.GetItems<byte>([0, 1, 0x80, 0xFF], length);
            Sha1.Hash(input.AsSpan(..(length / 2)), input.AsSpan((length / 2)..), direct);
            Sha1.HashManaged(input, [], managed);
            Assert.Equal(managed, direct);
        }
    }
}
