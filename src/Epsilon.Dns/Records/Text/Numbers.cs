using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>Unsigned decimal numbers, and periods of time.</summary>
internal static class Numbers
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryParse(ReadOnlySpan<byte> text, uint max, out uint value)
    {
        value = 0;
        ulong sum = 0;
        foreach (var digit in text)
        {
            if (!char.IsAsciiDigit((char)digit) || (sum = (sum * 10) + digit - '0') > max)
                return false;
        }

        value = (uint)sum;
        return !text.IsEmpty;
    }

    public static uint Parse(ReadOnlySpan<byte> text, uint max) =>
        TryParse(text, max, out var value) ? value : throw NotANumber(text, max);

    /// <summary>Seconds, or a sum of numbers that each have a unit, such as 1h30m.</summary>
    public static uint ParsePeriod(ReadOnlySpan<byte> text) =>
        TryParse(text, uint.MaxValue, out var seconds) ? seconds : ParseUnits(text);

    /// <summary>An unsigned number of up to four octets in network order.</summary>
    public static uint Read(ReadOnlySpan<byte> octets)
    {
        uint value = 0;
        foreach (var octet in octets)
            value = (value << 8) | octet;
        return value;
    }

    private static uint ParseUnits(ReadOnlySpan<byte> text)
    {
        ulong sum = 0;
        var rest = text;
        do
        {
            var digits = rest.IndexOfAnyExceptInRange((byte)'0', (byte)'9');
            if (digits < 0 || Unit(rest[digits]) is not { } unit
                || !TryParse(rest[..digits], uint.MaxValue, out var count) || (sum += count * unit) > uint.MaxValue)
            {
                throw Syntax.Error(
                    text, $"is not a time of up to {uint.MaxValue} seconds, such as 5400 or 1h30m (w, d, h, m, s).");
            }

            rest = rest[(digits + 1)..];
        }
        while (!rest.IsEmpty);
        return (uint)sum;
    }

    private static FormatException NotANumber(ReadOnlySpan<byte> text, uint max) =>
        Syntax.Expected(text, $"a number from 0 to {max}");

    private static ulong? Unit(byte letter) => (char)WireName.Lower(letter) switch
    {
        's' => 1,
        'm' => 60,
        'h' => 3600,
        'd' => 86400,
        'w' => 604800,
        _ => null,
    };
}
