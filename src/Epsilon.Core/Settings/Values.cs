using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;

namespace Epsilon.Settings;

/// <summary>Parsers for the values of settings. Each failure says what the value should be.</summary>
internal static partial class Values
{
    private static readonly string[] Units = ["d", "h", "m", "s", "ms"];

    private static readonly string[] TimeForms =
    [
        "yyyyMMddHHmmss", "yyyyMMdd'T'HHmmssK", "yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK",
        "yyyy-MM-dd HH:mm:ssK",
    ];

    public static Func<string, T?> OrAuto<T>(Func<string, T> parse) where T : struct =>
        text => text.Equals("auto", StringComparison.OrdinalIgnoreCase) ? null : parse(text);

    public static Func<string, T?> OrNone<T>(Func<string, T> parse) where T : class =>
        text => text == "none" ? null : parse(text);

    public static Func<string, int> Number(int least, int most) => text =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number
            : throw Not(text, $"a number from {least} to {most}");

    /// <summary>From 0 to 100, with or without the sign.</summary>
    public static double Percentage(string text) =>
        double.TryParse(text.TrimEnd('%'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && number is >= 0 and <= 100
            ? number
            : throw Not(text, "a percentage from 0 to 100, such as 10 or 0.5");

    /// <summary>YAML turns <c>off</c> and <c>no</c> into <c>false</c>, as in a Helm chart's values.</summary>
    public static bool IsOff(string text) => text.ToLowerInvariant() is "off" or "false" or "no";

    public static bool Switch(string text) => text.ToLowerInvariant() switch
    {
        "on" or "true" or "yes" or "1" => true,
        "off" or "false" or "no" or "0" => false,
        _ => throw Not(text, "on or off"),
    };

    public static string Folder(string text) => text.Length > 0 ? text : throw Not(text, "a folder");

    public static IPEndPoint Endpoint(string text) =>
        IPEndPoint.TryParse(text, out var endpoint) && text.EndsWith($":{endpoint.Port}", StringComparison.Ordinal)
            && (text.StartsWith('[') || text.Count('.') == 3)
            ? endpoint
            : throw Not(text, "an address and port, such as 127.0.0.1:5300 or [::1]:5300");

    public static IPEndPoint Server(string text) => Endpoint(text) is { Port: > 0 } endpoint
        ? endpoint
        : throw new FormatException($"'{text}' has no port.");

    /// <summary>One with bits beyond its prefix is more likely a slip than meant as the whole network.</summary>
    public static IPNetwork Network(string text)
    {
        var parts = text.Split('/');
        var isAddress = IPAddress.TryParse(parts[0], out var address)
            && (text.Contains(':') || parts[0].Count('.') == 3);
        var cidr = parts.Length > 1 ? text : $"{text}/{address?.GetAddressBytes().Length * 8}";
        return isAddress && IPNetwork.TryParse(cidr, out var network) && network.BaseAddress.Equals(address)
            ? network
            : throw Not(text, "an address or a network, such as 192.0.2.0/24");
    }

    public static DnsEndPoint HostAndPort(string text) =>
        text.LastIndexOf(':') is var colon and > 0 && text[..colon] is var host
        && Uri.CheckHostName(host) is var kind and not UriHostNameType.Unknown
        && (kind == UriHostNameType.IPv6) == host.StartsWith('[')
        && ushort.TryParse(text[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            ? new DnsEndPoint(host.Trim('[', ']').ToLowerInvariant(), port)
            : throw Not(text, "a host and port, such as core1.internal:4053 or [::1]:4053");

    public static Uri Url(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
        ? url
        : throw Not(text, "a URL, such as http://127.0.0.1:8053");

    /// <summary>In quotes or not, as an entity tag has them.</summary>
    public static uint? Serial(string text) =>
        uint.TryParse(text.Trim('"'), NumberStyles.None, CultureInfo.InvariantCulture, out var serial)
            ? serial
            : throw Not(text, "a serial");

    public static string Token(string text) =>
        text.Length is > 0 and <= 255 && text.All(character => char.IsBetween(character, '!', '~'))
            ? text
            : throw Not(text, "up to 255 visible ASCII characters");

    public static Name Origin(string text) => text == "@" ? Name.Root : Name.Parse(text).ToLower();

    public static Name KeyName(string text) => text.Length > 0 && !text.Contains(' ')
        ? Name.Parse(text).ToLower()
        : throw Not(text, "the name of a TSIG key");

    public static string TemplateName(string text) =>
        text.Length is > 0 and <= 63 && text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_')
            ? text
            : throw Not(text, "the name of a template, of up to 63 letters, digits, hyphens and underscores");

    /// <summary>The error does not quote the text, which may be a part of a URI with a PIN.</summary>
    public static string StoreName(string text) => text is ZoneKey.OfflineStore or ZoneKey.ForeignStore or "none"
        ? throw new FormatException($"No key store can be named {text}: offline, foreign and none are reserved.")
        : text is { Length: <= 32 } and [>= 'a' and <= 'z', ..]
            && text.All(letter => char.IsAsciiLetterLower(letter) || char.IsAsciiDigit(letter) || letter == '-')
        ? text
        : throw new FormatException(
            "The name of a key store has up to 32 small letters, digits and hyphens, and begins with a letter.");

    public static SigningMode Mode(string text) => OneOf(text, SigningModes.All, mode => mode.ToText());

    /// <summary>One, or <c>existing</c> and a kind of NSEC3 with a comma between them, in either order.</summary>
    public static Standby Standby(string text)
    {
        Standby[] single = [.. Enum.GetValues<Standby>().Where(standby => !standby.IsCombined())];
        var items = text.Split(',', StringSplitOptions.TrimEntries)
            .Select(item => OneOf(item, single, standby => standby.ToText())).Distinct().Order().ToList();
        return items switch
        {
            [var one] => one,
            [Dnssec.Standby.Existing, var chain] => chain.WithExisting(),
            _ => throw Not(text, "one standby, or existing with either nsec3 or nsec3-opt-out"),
        };
    }

    public static KeyRole KeyRole(string text) => OneOf(text, Enum.GetValues<KeyRole>(), role => role.ToText());

    public static TimeSpan? Lifetime(string text) =>
        text.Equals("never", StringComparison.OrdinalIgnoreCase) ? null : PositiveDuration(text);

    public static TimeSpan? Interval(string text) => IsOff(text) ? null : PositiveDuration(text);

    /// <summary>As in HOCON, <c>M</c> and <c>MiB</c> count in 1,024s, and <c>MB</c> in thousands.</summary>
    public static long Size(string text)
    {
        var parts = SizeForm().Match(text).Groups;
        var power = "KMGT".IndexOf(parts[2].Value, StringComparison.OrdinalIgnoreCase) + 1;
        var unit = Math.Pow(parts[3].Length == 1 ? 1000 : 1024, power);
        var size = parts[0].Success ? unit * double.Parse(parts[1].Value, CultureInfo.InvariantCulture) : 0;
        return size >= 1
            ? (long)Math.Min(size, 1L << 62)
            : throw Not(text, "a size, such as 512KiB, 100MiB or 16GiB");
    }

    public static bool Verifies(string text) => OneOf(text, [true, false], all => all ? "all" : "structure");

    public static bool HoldsForReview(string text) => OneOf(text, [true, false], holds => holds ? "hold" : "off");

    /// <summary>A mnemonic, a number, or the name of a private algorithm of RFC 4956.</summary>
    public static Algorithm Algorithm(string text)
    {
        Algorithm[] known = [.. SigningAlgorithms.All, .. SigningAlgorithms.ForOptIn];
        var found = Array.Find(known, algorithm => $"{(int)algorithm}" == text
            || OptIn.AliasOf(algorithm)?.ToString()
                .Equals($"{text.TrimEnd('.')}.", StringComparison.OrdinalIgnoreCase) == true);
        return found != Dns.Algorithm.None ? found : OneOf(text, known, algorithm => algorithm.ToString());
    }

    /// <summary>Without an offset, it is UTC.</summary>
    public static DateTimeOffset Time(string text) => DateTimeOffset.TryParseExact(
        text, TimeForms, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
        && time.Year is >= 1970 and < 9900
            ? time
            : throw Not(text, "a time since 1970, such as 20260106000000 or 2026-01-06T00:00:00Z");

    /// <summary>
    /// Such as <c>90m</c>, <c>1.5h</c> or <c>1h30m</c>. A bare number is refused, since HOCON would take it for
    /// milliseconds and a zone file for seconds. So is <c>M</c>, which may mean months.
    /// </summary>
    /// <summary>A <see cref="Time"/>, a date, Unix seconds, or a duration from now with or without a plus.</summary>
    public static DateTimeOffset TimeFrom(DateTimeOffset now, string text)
    {
        if (text.Length == 10 && uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds))
            return DateTimeOffset.FromUnixTimeSeconds(seconds);
        if (DateOnly.TryParseExact(text, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out var day))
            return new DateTimeOffset(day, default, TimeSpan.Zero);
        return text is ['+', .. var rest] ? now + Duration(rest)
            : text is [.., >= 'a' and <= 'z'] ? now + Duration(text)
            : Time(text);
    }

    public static TimeSpan Duration(string text)
    {
        FormatException NoDuration() => Not(text, "a duration, such as 500ms, 10s, 5m, 1h or 21d");

        if (DurationForm().Match(text) is not { Success: true, Groups: var parts })
            throw NoDuration();
        var ticks = parts[1].Captures.Select((count, index) =>
            decimal.Parse(count.Value, CultureInfo.InvariantCulture)
            * (TicksIn(parts[2].Captures[index].Value) ?? throw NoDuration())).Sum();
        return ticks <= 3650 * TimeSpan.TicksPerDay
            ? TimeSpan.FromMilliseconds((long)Math.Ceiling(ticks / TimeSpan.TicksPerMillisecond))
            : throw Not(text, "a duration of ten years or less");
    }

    public static TimeSpan PositiveDuration(string text) =>
        Duration(text) is { Ticks: > 0 } duration ? duration : throw Not(text, "a duration above zero");

    /// <summary>A duration as it would be written in a setting, in the largest unit that leaves it whole.</summary>
    public static string ToText(TimeSpan? duration) => duration is not { Ticks: var ticks } ? "never"
        : ticks == 0 ? "0s"
        : Units.Where(unit => ticks % TicksIn(unit) == 0).Select(unit => $"{ticks / TicksIn(unit)}{unit}")
            .FirstOrDefault($"{duration.Value.TotalMilliseconds}ms");

    public static T OneOf<T>(string text, IEnumerable<T> choices, Func<T, string> word)
    {
        foreach (var choice in choices.Where(choice => word(choice).Equals(text, StringComparison.OrdinalIgnoreCase)))
            return choice;
        throw Not(text, $"one of {string.Join(", ", choices.Select(word))}");
    }

    private static long? TicksIn(string unit) => unit.ToLowerInvariant() switch
    {
        "ms" or "millis" or "millisecond" or "milliseconds" => TimeSpan.TicksPerMillisecond,
        "s" or "sec" or "second" or "seconds" => TimeSpan.TicksPerSecond,
        "m" or "min" or "minute" or "minutes" when unit != "M" => TimeSpan.TicksPerMinute,
        "h" or "hour" or "hours" => TimeSpan.TicksPerHour,
        "d" or "day" or "days" => TimeSpan.TicksPerDay,
        "w" or "week" or "weeks" => 7 * TimeSpan.TicksPerDay,
        _ => null,
    };

    private static FormatException Not(string text, string expected) =>
        new($"'{(text.Length > 200 ? $"{text[..200]}..." : text)}' is not {expected}.");

    [GeneratedRegex(@"^([0-9]{1,9}(?:\.[0-9]{1,9})?) *([KMGTkmgt])(?:i|([iI]?[bB]))?$")]
    private static partial Regex SizeForm();

    [GeneratedRegex(@"^(?:([0-9]{1,12}(?:\.[0-9]{1,9})?) *([a-zA-Z]+) *){1,6}$")]
    private static partial Regex DurationForm();
}
