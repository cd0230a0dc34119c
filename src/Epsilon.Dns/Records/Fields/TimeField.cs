using System.Globalization;
using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 4034 3.2: YYYYMMDDHHmmSS in UTC, or seconds since 1970. On the wire it wraps at 32 bits.</summary>
internal sealed class TimeField(string title) : NumberField(title, 4)
{
    private const int DateLength = 14;

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text)
    {
        var time = DateTime.UnixEpoch.AddSeconds(Numbers.Read(value));
        text.Append(CultureInfo.InvariantCulture, $"{time:yyyyMMddHHmmss}");
    }

    protected override uint Read(ReadOnlySpan<byte> word) =>
        word.Length == DateLength && TryReadDate(word, out var date) ? date
        : word.Length < DateLength && Numbers.TryParse(word, uint.MaxValue, out var seconds) ? seconds
        : throw Syntax.Expected(word, "a time. Write YYYYMMDDHHMMSS, or seconds since 1970");

    private static bool TryReadDate(ReadOnlySpan<byte> word, out uint seconds)
    {
        seconds = 0;
        if (!Numbers.TryParse(word[..4], 9999, out var year) || year == 0
            || !Numbers.TryParse(word[4..6], 12, out var month) || month == 0
            || !Numbers.TryParse(word[6..8], (uint)DateTime.DaysInMonth((int)year, (int)month), out var day) || day == 0
            || !Numbers.TryParse(word[8..10], 23, out var hour)
            || !Numbers.TryParse(word[10..12], 59, out var minute)
            || !Numbers.TryParse(word[12..], 60, out var second))
        {
            return false;
        }

        var midnight = new DateTimeOffset((int)year, (int)month, (int)day, 0, 0, 0, TimeSpan.Zero);
        seconds = (uint)(midnight.ToUnixTimeSeconds() + (hour * 3600) + (minute * 60) + second);
        return true;
    }
}
