using System.Buffers.Binary;
using System.Text;

namespace Epsilon.Dns;

/// <summary>Base 32 with the extended hex alphabet (RFC 4648 section 7), as NSEC3 writes its hashes.</summary>
internal static class Base32Hex
{
    /// <summary>Indexed by octet, with -1 for what is no digit.</summary>
    private static readonly sbyte[] Values =
    [
        .. from octet in Enumerable.Range(0, 256)
           select (sbyte)Alphabet.IndexOf((byte)(octet is >= 'a' and <= 'z' ? octet - 'a' + 'A' : octet)),
    ];

    public static ReadOnlySpan<byte> Alphabet => "0123456789ABCDEFGHIJKLMNOPQRSTUV"u8;

    /// <summary>Padding is optional. Returns the number of octets written, or -1.</summary>
    public static int Decode(ReadOnlySpan<byte> text, Span<byte> octets)
    {
        var digits = text.TrimEnd((byte)'=');
        if (digits.Length != text.Length && text.Length != (digits.Length + 7) / 8 * 8)
            return -1;

        int length = 0, bits = 0, pending = 0;
        foreach (var digit in digits)
        {
            int value = Values[digit];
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
        var digits = new byte[((octets.Length * 8) + 4) / 5];
        Encode(octets, Alphabet, digits);
        return Encoding.ASCII.GetString(digits);
    }

    /// <summary>Returns the number of digits written.</summary>
    public static int Encode(ReadOnlySpan<byte> octets, ReadOnlySpan<byte> alphabet, Span<byte> digits)
    {
        int length = 0, bits = 0, pending = 0;

        // Five octets make eight digits, and an NSEC3 hash is four such groups.
        for (; octets.Length >= 5; octets = octets[5..], length += 8)
        {
            var group = ((ulong)BinaryPrimitives.ReadUInt32BigEndian(octets) << 8) | octets[4];
            var eight = digits.Slice(length, 8);
            for (var i = 7; i >= 0; i--, group >>= 5)
                eight[i] = alphabet[(int)group & 31];
        }

        foreach (var octet in octets)
        {
            for ((pending, bits) = ((pending << 8) | octet, bits + 8); bits >= 5;)
                digits[length++] = alphabet[(pending >> (bits -= 5)) & 31];
        }

        if (bits > 0)
            digits[length++] = alphabet[(pending << (5 - bits)) & 31];
        return length;
    }
}
