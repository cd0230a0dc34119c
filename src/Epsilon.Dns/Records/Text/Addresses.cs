using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Text;

namespace Epsilon.Dns;

/// <summary>
/// IP addresses in text. <see cref="IPAddress"/> would allocate, and would take 10.1, 010.0.0.1 and [::1]:53 for
/// addresses.
/// </summary>
internal static class Addresses
{
    public const int V4Length = 4;
    public const int V6Length = 16;

    /// <summary>Fills <paramref name="address"/>, whose length tells the family.</summary>
    public static void Parse(ReadOnlySpan<byte> text, Span<byte> address)
    {
        if (address.Length == V4Length && !TryParseV4(text, address))
            throw Syntax.Expected(text, "an IPv4 address, such as 192.0.2.1");
        if (address.Length == V6Length && !TryParseV6(text, address))
            throw Syntax.Expected(text, "an IPv6 address, such as 2001:db8::1");
    }

    public static StringBuilder AppendAddress(this StringBuilder text, ReadOnlySpan<byte> address) =>
        text.Append(new IPAddress(address).ToString());

    private static bool TryParseV4(ReadOnlySpan<byte> text, Span<byte> address)
    {
        var count = 0;
        foreach (var range in text.Split((byte)'.'))
        {
            // A leading zero means octal to some programs and nothing to others.
            var part = text[range];
            if (count == V4Length || part is [(byte)'0', _, ..] || !Numbers.TryParse(part, 255, out var octet))
                return false;
            address[count++] = (byte)octet;
        }

        return count == V4Length;
    }

    /// <summary>RFC 4291 2.2.</summary>
    private static bool TryParseV6(ReadOnlySpan<byte> text, Span<byte> address)
    {
        var gap = text.IndexOf("::"u8);
        if (gap < 0)
            return ParseGroups(text, address) == V6Length;

        Span<byte> tail = stackalloc byte[V6Length];
        address.Clear();
        var before = ParseGroups(text[..gap], address);
        var after = ParseGroups(text[(gap + 2)..], tail);
        if (before < 0 || after < 0 || before + after >= V6Length || text[..gap].Contains((byte)'.'))
            return false;
        tail[..after].CopyTo(address[^after..]);
        return true;
    }

    /// <summary>Returns the number of octets written, or -1.</summary>
    private static int ParseGroups(ReadOnlySpan<byte> text, Span<byte> octets)
    {
        if (text.IsEmpty)
            return 0;

        var length = 0;
        foreach (var range in text.Split((byte)':'))
        {
            var group = text[range];
            if (range.End.Value == text.Length && group.Contains((byte)'.'))
                return length + V4Length <= V6Length && TryParseV4(group, octets[length..]) ? length + V4Length : -1;
            if (length == V6Length || !TryParseGroup(group, out var value))
                return -1;
            BinaryPrimitives.WriteUInt16BigEndian(octets[length..], value);
            length += 2;
        }

        return length;
    }

    public static bool TryParseGroup(ReadOnlySpan<byte> group, out ushort value) =>
        ushort.TryParse(group, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out value)
        && group.Length <= 4;
}
