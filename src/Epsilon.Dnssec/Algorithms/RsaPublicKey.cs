using System.Numerics;
using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>RFC 3110 2: the public key field of an RSA DNSKEY is the exponent's length, exponent and modulus.</summary>
public static class RsaPublicKey
{
    private const int MostBits = 4096;

    public static byte[] Encode(ReadOnlySpan<byte> exponent, ReadOnlySpan<byte> modulus)
    {
        // Leading zeros are prohibited, and some tokens give them.
        exponent = exponent.TrimStart((byte)0);
        modulus = modulus.TrimStart((byte)0);
        return exponent.Length <= byte.MaxValue
            ? [(byte)exponent.Length, .. exponent, .. modulus]
            : [0, (byte)(exponent.Length >> 8), (byte)exponent.Length, .. exponent, .. modulus];
    }

    internal static RSAParameters Decode(Algorithm algorithm, ReadOnlySpan<byte> field)
    {
        var (start, length) = field switch
        {
            [0, var high, var low, ..] => (3, (high << 8) | low),
            [var octets, ..] => (1, octets),
            _ => (0, 0),
        };
        if (length == 0 || start + length >= field.Length)
            throw new FormatException("The RSA public key lacks its exponent or its modulus (RFC 3110 2).");

        var exponent = field.Slice(start, length);
        var modulus = field[(start + length)..];
        if (exponent[0] == 0 || modulus[0] == 0)
            throw new FormatException("The RSA exponent or modulus begins with a zero octet (RFC 3110 2).");
        // Under an exponent of 1, anyone can sign.
        if (exponent is [1] || exponent[^1] % 2 == 0 || exponent.Length > modulus.Length)
            throw new FormatException("The RSA exponent must be odd, at least 3, and no longer than the modulus.");

        var bits = ((modulus.Length - 1) * 8) + BitOperations.Log2(modulus[0]) + 1;
        var fewestBits = algorithm == Algorithm.RSASHA512 ? 1024 : 512;
        if (bits < fewestBits || bits > MostBits)
        {
            var source = algorithm.Hash() == HashAlgorithmName.SHA1 ? "RFC 3110 3" : "RFC 5702 2";
            throw new FormatException(
                $"An {algorithm} key has {fewestBits} to {MostBits} bits ({source}), but this one has {bits}.");
        }
        return new RSAParameters { Exponent = exponent.ToArray(), Modulus = modulus.ToArray() };
    }
}
