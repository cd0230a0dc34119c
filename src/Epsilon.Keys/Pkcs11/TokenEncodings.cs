using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Keys;

/// <summary>Turns the several forms that tokens give into the one that DNSSEC has.</summary>
internal static class TokenEncodings
{
    private const byte OctetString = 4;
    private const byte Uncompressed = 4;

    /// <summary>
    /// CKA_EC_POINT comes bare or in a DER OCTET STRING. A bare point can begin as DER does, so only length tells.
    /// </summary>
    public static byte[] PublicKey(Algorithm algorithm, ReadOnlySpan<byte> point)
    {
        ReadOnlySpan<byte> prefix = algorithm.IsEcdsa() ? [Uncompressed] : [];
        var bareLength = prefix.Length + algorithm.PointLength();
        if (point.Length == bareLength + 2 && point.StartsWith([OctetString, (byte)bareLength]))
            point = point[2..];
        return point.Length == bareLength && point.StartsWith(prefix)
            ? point[prefix.Length..].ToArray()
            : throw new FormatException($"its CKA_EC_POINT of {point.Length} octets is not an uncompressed point.");
    }

    /// <summary>PKCS#11 lets r and s be shorter than RFC 6605 4 does, if they are equally long.</summary>
    public static byte[] EcdsaSignature(Algorithm algorithm, byte[] signature) =>
        PadHalves(algorithm, signature, algorithm.PointLength());

    /// <summary>RFC 2536 3: the key's T, then R and S, which a token may have shortened as for ECDSA.</summary>
    public static byte[] DsaSignature(byte[] signature) =>
        [DsaPublicKey.LargestT, .. PadHalves(Algorithm.DSA, signature, 2 * DsaPublicKey.QLength)];

    private static byte[] PadHalves(Algorithm algorithm, byte[] signature, int length)
    {
        if (signature.Length == length)
            return signature;
        if (signature.Length == 0 || signature.Length > length || signature.Length % 2 != 0)
            throw new FormatException($"It has {signature.Length} octets, where {algorithm} has {length}.");

        var half = signature.Length / 2;
        var zeros = new byte[(length / 2) - half];
        return [.. zeros, .. signature[..half], .. zeros, .. signature[half..]];
    }
}
