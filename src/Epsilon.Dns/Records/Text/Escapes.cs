using System.Globalization;
using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 1035 5.1: \DDD is an octet in decimal, and \X is X without its special meaning.</summary>
internal static class Escapes
{
    /// <summary>The octet that the backslash at <paramref name="at"/> stands for, and where its escape ends.</summary>
    public static (byte Octet, int Last) Read(ReadOnlySpan<byte> text, int at)
    {
        var rest = text[(at + 1)..];
        if (rest.IsEmpty)
            throw Syntax.Error(text, @"ends in a lone backslash. Write a backslash as \\.");
        if (!char.IsAsciiDigit((char)rest[0]))
            return (rest[0], at + 1);

        return rest.Length >= 3 && Numbers.TryParse(rest[..3], byte.MaxValue, out var octet)
            ? ((byte)octet, at + 3)
            : throw Syntax.Error(text, @"has a bad escape. Write three digits, from \000 to \255.");
    }

    /// <summary>Writes the octets that the text stands for, which are never more, and returns their count.</summary>
    public static int Decode(ReadOnlySpan<byte> text, Span<byte> octets)
    {
        var length = 0;
        for (var at = 0; at < text.Length; at++)
        {
            var octet = text[at];
            if (octet == '\\')
                (octet, at) = Read(text, at);
            octets[length++] = octet;
        }

        return length;
    }

    public static byte[] Decode(ReadOnlySpan<byte> text)
    {
        var octets = new byte[text.Length];
        return octets[..Decode(text, octets)];
    }

    public static StringBuilder AppendQuoted(this StringBuilder text, ReadOnlySpan<byte> octets) =>
        text.Append('"').AppendEscaped(octets, "\"\\"u8, lowestPlain: ' ').Append('"');

    public static StringBuilder AppendEscaped(
        this StringBuilder text, ReadOnlySpan<byte> octets, ReadOnlySpan<byte> special, char lowestPlain)
    {
        foreach (var octet in octets)
        {
            if (octet < lowestPlain || octet > '~')
                text.Append(CultureInfo.InvariantCulture, $"\\{octet:D3}");
            else if (special.Contains(octet))
                text.Append('\\').Append((char)octet);
            else
                text.Append((char)octet);
        }

        return text;
    }
}
