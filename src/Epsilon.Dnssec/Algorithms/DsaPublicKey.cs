using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Utilities;

namespace Epsilon.Dnssec;

/// <summary>RFC 2536 2: the public key field of a DSA DNSKEY is T, Q, P, G and Y, where T gives the size.</summary>
public static class DsaPublicKey
{
    /// <summary>T for a P of 1024 bits. Greater values are reserved.</summary>
    public const byte LargestT = 8;

    /// <summary>The octets in Q, and so in each of a signature's R and S.</summary>
    public const int QLength = 20;

    /// <summary>Takes big-endian numbers, with or without leading zeros.</summary>
    /// <exception cref="FormatException">A number does not fit its field.</exception>
    public static byte[] Encode(ReadOnlySpan<byte> q, ReadOnlySpan<byte> p, ReadOnlySpan<byte> g, ReadOnlySpan<byte> y)
    {
        var length = p.TrimStart((byte)0).Length;
        if (length < LengthOf(0) || length > LengthOf(LargestT) || length % 8 != 0)
            throw new FormatException($"A DSA P has 64 to 128 octets, in steps of 8, but this one has {length}.");

        var t = (byte)((length - LengthOf(0)) / 8);
        return [t, .. Pad(q, QLength), .. Pad(p, length), .. Pad(g, length), .. Pad(y, length)];
    }

    internal static DsaPublicKeyParameters Decode(ReadOnlySpan<byte> field)
    {
        if (field is not [<= LargestT and var t, .. var numbers])
            throw new FormatException($"A DSA public key begins with a T of 0 to {LargestT} (RFC 2536 2).");

        var length = LengthOf(t);
        var total = 1 + QLength + (3 * length);
        if (field.Length != total)
            throw new FormatException($"A DSA key with T={t} has {total} octets, but this one has {field.Length}.");

        var q = Number(numbers[..QLength]);
        var p = Number(numbers.Slice(QLength, length));
        var g = Number(numbers.Slice(QLength + length, length));
        var y = Number(numbers[^length..]);
        if (!IsOdd(q, QLength) || !IsOdd(p, length))
            throw new FormatException("The DSA P and Q must be odd, and must not begin with a zero octet.");
        // Under a G or a Y of 1, anyone can sign.
        if (!HasOrder(g, q, p) || !HasOrder(y, q, p))
            throw new FormatException("The DSA G and Y must have the order Q modulo P.");
        return new DsaPublicKeyParameters(y, new DsaParameters(p, q, g));
    }

    private static int LengthOf(int t) => 64 + (8 * t);

    private static BigInteger Number(ReadOnlySpan<byte> octets) => new(1, octets);

    private static bool IsOdd(BigInteger number, int length) =>
        number.TestBit(0) && BigIntegers.GetUnsignedByteLength(number) == length;

    private static bool HasOrder(BigInteger element, BigInteger q, BigInteger p) =>
        element.CompareTo(BigInteger.One) > 0 && element.CompareTo(p) < 0
        && element.ModPow(q, p).Equals(BigInteger.One);

    private static byte[] Pad(ReadOnlySpan<byte> number, int length)
    {
        number = number.TrimStart((byte)0);
        return number.Length <= length
            ? [.. new byte[length - number.Length], .. number]
            : throw new FormatException($"A DSA number of {number.Length} octets does not fit a field of {length}.");
    }
}
