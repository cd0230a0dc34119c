using System.Runtime.CompilerServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>Names in master-file form (RFC 1035 5.1).</summary>
internal static class NameText
{
    public static Name Parse(string text, Name origin) => Parse(Encoding.UTF8.GetBytes(text), origin);

    public static Name Parse(ReadOnlySpan<byte> text, Name? origin)
    {
        Span<byte> wire = stackalloc byte[WireName.MaxLength];
        return new(wire[..Parse(text, origin, wire)]);
    }

    /// <summary>Writes the wire form, and returns its length. There must be room for the longest name.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Parse(ReadOnlySpan<byte> text, Name? origin, Span<byte> wire)
    {
        var length = PlainLabels.TryWrite(text, wire);
        var isAbsolute = length == text.Length;
        if (length == 0)
            (length, isAbsolute) = WriteLabels(text, wire[..WireName.MaxLength]);

        var suffix = isAbsolute ? "\0"u8 : (origin ?? throw new MissingOriginException(text)).Wire;
        if (length + suffix.Length > WireName.MaxLength)
            throw TooLong(text);
        if (isAbsolute)
            wire[length] = 0;
        else
            suffix.CopyTo(wire[length..]);
        return length + suffix.Length;
    }

    public static string Format(ReadOnlySpan<byte> name) => new StringBuilder().AppendName(name).ToString();

    public static StringBuilder AppendName(this StringBuilder text, ReadOnlySpan<byte> name)
    {
        if (name[0] == 0)
            return text.Append('.');
        for (; name[0] != 0; name = WireName.Parent(name))
            text.AppendEscaped(name.Slice(1, name[0]), ".;\\()\"@$"u8, lowestPlain: '!').Append('.');
        return text;
    }

    internal static (int Length, bool IsAbsolute) WriteLabels(ReadOnlySpan<byte> text, Span<byte> wire)
    {
        if (text.IsEmpty)
            throw new FormatException("A name cannot be empty. The root is written as a dot.");
        if (text is [(byte)'@' or (byte)'.'])
            return (0, text[0] == '.');

        int length = 0, at = 0;
        for (; at < text.Length; at++)
        {
            var label = length++;
            for (byte octet; (uint)at < (uint)text.Length && (octet = text[at]) != '.'; at++)
            {
                if (octet == '\\')
                    (octet, at) = Escapes.Read(text, at);
                else if (!char.IsBetween((char)octet, '!', '~'))
                    throw new FormatException(InternationalName.Explain(text));
                if ((uint)length >= (uint)wire.Length)
                    throw TooLong(text);
                wire[length++] = octet;
            }

            var size = length - label - 1;
            if (size is 0 or > WireName.MaxLabelLength)
                throw BadLabel(text, size);
            wire[label] = (byte)size;
        }

        // Each label steps over its dot, so one that had none has stepped past the end.
        return (length, at == text.Length);
    }

    private static FormatException BadLabel(ReadOnlySpan<byte> text, int size) => Syntax.Error(text, size == 0
        ? "has an empty label. Remove the extra dot."
        : $"has a label of {size} octets. Shorten it to {WireName.MaxLabelLength}.");

    private static FormatException TooLong(ReadOnlySpan<byte> text) =>
        Syntax.Error(text, $"makes a name of more than {WireName.MaxLength} octets. Shorten it.");
}
