using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Epsilon.Dns;

/// <summary>A $GENERATE line: $ or ${offset,width,base} is the number, and $$ or \$ a dollar.</summary>
/// <remarks>The text is Latin-1, so that each character is one octet of the file.</remarks>
internal sealed partial class LineTemplate
{
    private const int MaxWidth = 127;

    private readonly List<(string Before, int Offset, int Width, char Base)> _numbers = [];
    private readonly StringBuilder _line = new();
    private readonly string _tail;

    public LineTemplate(string text)
    {
        var literal = new StringBuilder();
        for (var at = 0; at < text.Length; at++)
        {
            if (text.AsSpan(at) is ['\\', _, ..])
                literal.Append(text, at++, 2);
            else if (text[at] != '$')
                literal.Append(text[at]);
            else if (text.AsSpan(at) is ['$', '$', ..])
                literal.Append(text[at++]);
            else
                at += AddNumber(literal, text, at + 1);
        }

        _tail = literal.ToString();
    }

    public byte[] Expand(long number)
    {
        _line.Clear();
        foreach (var (before, offset, width, radix) in _numbers)
        {
            _line.Append(before).Append(Format(number + offset, width, radix));
            if (_line.Length > MasterFileLimits.EntryLength)
                throw new FormatException($"$GENERATE makes a line of over {MasterFileLimits.EntryLength} octets.");
        }

        return Encoding.Latin1.GetBytes(_line.Append(_tail).ToString());
    }

    private static string Format(long value, int width, char radix)
    {
        if (value > int.MaxValue || (value < 0 && radix != 'd'))
            throw new FormatException($"$GENERATE reaches {value}, outside 0 to {int.MaxValue}. Change the offset.");

        var digits = radix switch
        {
            'd' when value < 0 => "-" + Format(-value, Math.Max(width - 1, 0), radix),
            'd' => value.ToString(CultureInfo.InvariantCulture),
            'o' => Convert.ToString(value, 8),
            _ => value.ToString(char.IsUpper(radix) ? "X" : "x", CultureInfo.InvariantCulture),
        };
        if (radix is not ('n' or 'N'))
            return digits.PadLeft(width, '0');

        // Nibbles, lowest first, as ip6.arpa wants them. The width counts the dots, so an even one ends in a dot.
        var nibbles = string.Join('.', digits.PadLeft((width + 1) / 2, '0').Reverse());
        return nibbles.PadRight(width, '.');
    }

    [GeneratedRegex(@"\G\{([+-]?[0-9]{1,10})(?:,([0-9]{1,3})(?:,([doxXnN]))?)?\}")]
    private static partial Regex Modifiers();

    /// <summary>Returns the length of the modifiers at <paramref name="at"/>, if any.</summary>
    private int AddNumber(StringBuilder literal, string text, int at)
    {
        var match = Modifiers().Match(text, at);
        int offset = 0, width = 0;
        if (text.AsSpan(at) is ['{', ..]
            && (!int.TryParse(match.Groups[1].Value, CultureInfo.InvariantCulture, out offset)
                || (int.TryParse(match.Groups[2].Value, CultureInfo.InvariantCulture, out width) && width > MaxWidth)))
        {
            throw Syntax.Error(
                Encoding.Latin1.GetBytes(text[(at - 1)..]),
                $"has bad modifiers. Write ${{offset,width,base}}: width up to {MaxWidth}, base one of d o x X n N.");
        }

        _numbers.Add((literal.ToString(), offset, width, match.Groups[3].Value is [var radix] ? radix : 'd'));
        literal.Clear();
        return match.Length;
    }
}
