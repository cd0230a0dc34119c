using System.Globalization;
using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 1876: latitude, longitude and altitude, then up to three sizes. On the wire the sizes lead.</summary>
internal sealed class LocationField() : Field("position")
{
    private const int Length = 16;
    private const long Equator = 1L << 31;
    private const long PerDegree = 3_600_000;
    private const long PerMinute = 60_000;
    private const decimal LowestAltitude = -100_000;
    private const decimal HighestAltitude = 42_849_672.95m;
    private const decimal LargestSize = 90_000_000.99m;
    private const NumberStyles SignAndPoint = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint;

    public override void Parse(Tokens text, RdataWriter data)
    {
        var latitude = ParseAngle(text, 90, "NS");
        var longitude = ParseAngle(text, 180, "EW");
        var altitude = ParseMetres(text.TakeWord(), LowestAltitude, HighestAltitude);

        data.WriteNumber(0, 1);
        foreach (var standard in (ReadOnlySpan<int>)[1, 10_000, 10])
            data.WriteNumber(EncodeSize(text.AtEnd ? standard : ParseMetres(text.TakeWord(), 0, LargestSize)), 1);
        data.WriteNumber(latitude, 4);
        data.WriteNumber(longitude, 4);
        data.WriteNumber((uint)((altitude - LowestAltitude) * 100), 4);
    }

    /// <summary>Nothing may be assumed about a version other than 0.</summary>
    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest) =>
        AllIf(rest is [> 0, ..] || rest.Length == Length, rest);

    public override bool HasText(ReadOnlySpan<byte> value) =>
        value[0] == 0 && IsSize(value[1]) && IsSize(value[2]) && IsSize(value[3])
        && Math.Abs(Angle(value[4..8])) <= 90 * PerDegree && Math.Abs(Angle(value[8..12])) <= 180 * PerDegree;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text)
    {
        FormatAngle(Angle(value[4..8]), "NS", text);
        FormatAngle(Angle(value[8..12]), "EW", text);
        text.Append(CultureInfo.InvariantCulture, $"{(Numbers.Read(value[12..]) / 100m) + LowestAltitude:0.00}m");
        foreach (var size in value[1..4])
            text.Append(CultureInfo.InvariantCulture, $" {(size >> 4) * (long)Math.Pow(10, size & 15) / 100m:0.##}m");
    }

    private static uint ParseAngle(Tokens text, uint maxDegrees, string sides)
    {
        bool AtSide() =>
            text.PeekWord() is [var letter] && sides.Contains((char)letter, StringComparison.OrdinalIgnoreCase);

        var angle = Numbers.Parse(text.TakeWord(), maxDegrees) * PerDegree;
        if (!AtSide())
            angle += Numbers.Parse(text.TakeWord(), 59) * PerMinute;
        if (!AtSide())
            angle += (long)(ParseDecimal(text.TakeWord(), 0, 59.999m, places: 3) * 1000);
        if (!AtSide())
            throw Syntax.Expected(text.TakeWord(), $"{sides[0]} or {sides[1]}");
        return (uint)(char.ToUpperInvariant((char)text.TakeWord()[0]) == sides[0] ? Equator + angle : Equator - angle);
    }

    private static decimal ParseMetres(ReadOnlySpan<byte> word, decimal min, decimal max) =>
        ParseDecimal(word is [.., (byte)'m'] ? word[..^1] : word, min, max, places: 2);

    private static decimal ParseDecimal(ReadOnlySpan<byte> word, decimal min, decimal max, int places) =>
        decimal.TryParse(word, SignAndPoint, CultureInfo.InvariantCulture, out var value)
        && value >= min && value <= max && value.Scale <= places
            ? value
            : throw Syntax.Expected(word, $"a number from {min} to {max} with at most {places} decimals");

    /// <summary>Centimetres, as one digit and a power of ten.</summary>
    private static uint EncodeSize(decimal metres)
    {
        var (digit, power) = ((long)(metres * 100), 0u);
        for (; digit > 9; digit /= 10)
            power++;
        return ((uint)digit << 4) | power;
    }

    private static bool IsSize(byte size) => size == 0 || (size >> 4 is >= 1 and <= 9 && (size & 15) <= 9);

    /// <summary>In thousandths of a second of arc, north or east.</summary>
    private static long Angle(ReadOnlySpan<byte> octets) => Numbers.Read(octets) - Equator;

    private static void FormatAngle(long angle, string sides, StringBuilder text)
    {
        var (degrees, rest) = Math.DivRem(Math.Abs(angle), PerDegree);
        text.Append(
            CultureInfo.InvariantCulture,
            $"{degrees} {rest / PerMinute} {rest % PerMinute / 1000m:0.000} {sides[angle < 0 ? 1 : 0]} ");
    }
}
