using System.Buffers;
using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>What <see cref="Lexer.Scan"/> found.</summary>
/// <param name="End">Where the next entry starts.</param>
/// <param name="Lines">How many line ends lie before that.</param>
/// <param name="IsComplete">False if the text ran out before a line end closed the entry.</param>
/// <param name="Fault">What is wrong with the entry, if nothing more comes.</param>
internal readonly record struct Scanned(int End, int Lines, bool IsComplete, string? Fault)
{
    public bool HasStringOverLines(Tokens tokens) => Lines > (IsComplete ? 1 : 0) && tokens.AnyContains((byte)'\n');
}

/// <summary>RFC 1035 5.1: splits one entry, which is a line or lines in parentheses, into tokens.</summary>
internal static class Lexer
{
    private const string OpenParenthesis = "A parenthesis opens here and never closes. Add the ')'.";
    private const string OpenQuote = "A quoted string does not end. Add the closing quote, or write a quote as \\\".";
    private const string StrayParenthesis = "A parenthesis closes that was never opened. Remove it, or add the '('.";

    private static readonly SearchValues<byte> Plain = SearchValues.Create(
        [.. Enumerable.Range('!', '~' - '!' + 1).Select(octet => (byte)octet).Except("\"();\\"u8.ToArray())]);

    /// <summary>Whether an entry begins with a blank, and so has no owner of its own.</summary>
    public static bool IsIndented(ReadOnlySpan<byte> entry) => entry is [(byte)' ' or (byte)'\t', ..];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Scanned Scan(byte[] buffer, int start, int end, Tokens tokens)
    {
        tokens.Reset(buffer);
        ReadOnlySpan<byte> text = buffer.AsSpan(0, end);
        string? fault = null;
        int lines = 0, depth = 0;
        for (var at = start; at < text.Length;)
        {
            at = PlainWords.Take(text, at, tokens);
            switch ((char)text[at++])
            {
                case ' ' or '\t':
                    break;
                case '\n':
                    lines++;
                    if (depth == 0)
                        return new(at, lines, IsComplete: true, fault);
                    break;
                case ';':
                    at = text[at..].IndexOf((byte)'\n') is >= 0 and var length ? at + length : text.Length;
                    break;
                case '(':
                    depth++;
                    break;
                case ')' when depth > 0:
                    depth--;
                    break;
                case ')':
                    fault ??= StrayParenthesis;
                    break;
                case '"':
                    var close = EndOfString(text, at, mayHoldLineEnds: depth > 0);
                    tokens.Add(at, close, isQuoted: true);
                    lines += text[at..close].Count((byte)'\n');
                    var isClosed = text[close..] is [(byte)'"', ..];
                    fault ??= isClosed ? null : OpenQuote;
                    at = isClosed ? close + 1 : close;
                    break;
                default:
                    var word = at - 1;
                    at = EndOfWord(text, word, ref fault);
                    tokens.Add(word, at, isQuoted: false);
                    break;
            }
        }

        return new(end, lines, IsComplete: false, fault ?? (depth > 0 ? OpenParenthesis : null));
    }

    private static int EndOfWord(ReadOnlySpan<byte> text, int at, ref string? fault)
    {
        while (text[at..].IndexOfAnyExcept(Plain) is >= 0 and var plain)
        {
            at += plain;
            if ((char)text[at] is ' ' or '\t' or '\n' or ';' or '(' or ')' or '"')
                return at;

            if (text[at] != '\\')
                fault ??= Lookalikes.Explain(text[at..]);
            at += text[at..] is [(byte)'\\', not (byte)'\n', ..] ? 2 : 1;
        }

        return text.Length;
    }

    /// <summary>Knot lets a string run over lines inside parentheses, and BIND after a backslash.</summary>
    private static int EndOfString(ReadOnlySpan<byte> text, int at, bool mayHoldLineEnds)
    {
        while (at < text.Length && text[at] != '"' && (mayHoldLineEnds || text[at] != '\n'))
            at += text[at] == '\\' ? 2 : 1;
        return Math.Min(at, text.Length);
    }
}
