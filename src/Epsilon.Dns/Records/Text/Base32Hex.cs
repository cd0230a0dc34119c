namespace Epsilon.Dns;

/// <summary>Base 32 with the extended hex alphabet (RFC 4648 section 7), as NSEC3 writes its hashes.</summary>
internal static class Base32Hex
{
    private const string Alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUV";

    /// <summary>Padding is optional. Returns the number of octets written, or -1.</summary>
    public static int Decode(ReadOnlySpan<byte> text, Span<byte> octets)
    {
        var digits = text.TrimEnd((byte)'=');
        if (digits.Length != text.Length && text.Length != (digits.Length + 7) / 8 * 8)
            return -1;

        int length = 0, bits = 0, pending = 0;
        foreach (var digit in digits)
        {
            var value = (char)WireName.Lower(digit) switch
            {
                >= '0' and <= '9' and var c => c - '0',
                >= 'a' and <= 'v' and var c => c - 'a' + 10,
                _ => -1,
            };
            if (value < 0)
                return -1;
            pending = (pending << 5) | value;
            if ((bits += 5) >= 8)
            {
                octets[length++] = (byte)(pending >> (bits -= 8));
                pending &= (1 << bits) - 1;
            }
        }

        return bits < 5 && pending == 0 ? length : -1;
    }

    /// <summary>Without padding (RFC 5155 3.3).</summary>
    public static string Encode(ReadOnlySpan<byte> octets)
    {
        var digits = new char[((octets.Length * 8) + 4) / 5];
        for (var i = 0; i < digits.Length; i++)
        {
            var (at, bit) = Math.DivRem(i * 5, 8);
            var pair = (octets[at] << 8) | (at + 1 < octets.Length ? octets[at + 1] : 0);
            digits[i] = Alphabet[(pair >> (11 - bit)) & 31];
        }

        return new(digits);
    }
}
