using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Epsilon.Dns;

/// <summary>The lexer's short cut: finds all the words in 64 octets at once, from a mask with a bit for each.</summary>
internal static class PlainWords
{
    private const int Window = 64;

    /// <summary>
    /// Takes blanks, and words that hold nothing special and end at a blank or a line end. Returns where it stopped,
    /// which is never inside a word and always before the end of the text.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Take(ReadOnlySpan<byte> text, int at, Tokens tokens)
    {
        while (Vector128.IsHardwareAccelerated && text.Length - at > Window)
        {
            var (blanks, special) = Classify(text.Slice(at, Window));
            var stop = BitOperations.TrailingZeroCount(special);
            var words = ~blanks & (special - 1) & ~special;
            var (starts, ends) = (words & ~(words << 1), ~words & (words << 1));
            if (text[at + stop] != '\n')
                ends &= blanks;
            for (; ends != 0; starts &= starts - 1, ends &= ends - 1)
            {
                tokens.Add(
                    at + BitOperations.TrailingZeroCount(starts),
                    at + BitOperations.TrailingZeroCount(ends),
                    isQuoted: false);
            }

            var taken = Math.Min(BitOperations.TrailingZeroCount(starts), stop);
            at += taken;
            if (special != 0 || taken == 0)
                break;
        }

        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (ulong Blanks, ulong Special) Classify(ReadOnlySpan<byte> window)
    {
        var (low, high) = (Vector256.Create(window), Vector256.Create(window[(Window / 2)..]));
        var blanks = Blanks(low) | (Blanks(high) << (Window / 2));
        return (blanks, ~blanks & (NotPlain(low) | (NotPlain(high) << (Window / 2))));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Blanks(Vector256<byte> octets) =>
        (Are(octets, ' ') | Are(octets, '\t')).ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong NotPlain(Vector256<byte> octets) =>
        (Vector256.GreaterThan(octets - Vector256.Create((byte)'!'), Vector256.Create((byte)('~' - '!')))
            | Are(octets, '(') | Are(octets, ')') | Are(octets, '"') | Are(octets, ';') | Are(octets, '\\'))
        .ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<byte> Are(Vector256<byte> octets, char value) =>
        Vector256.Equals(octets, Vector256.Create((byte)value));
}
