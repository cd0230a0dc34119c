using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Settings;

/// <summary>Parsers for the values of settings. Each failure says what the value should be.</summary>
internal static partial class Values
{
    public static Func<string, T?> OrAuto<T>(Func<string, T> parse) where T : struct =>
        text => text == "auto" ? null : parse(text);

    public static Func<string, int> Number(int least, int most) => text =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number
            : throw Not(text, $"a number from {least} to {most}");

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

    public static SigningMode Mode(string text) => OneOf(text, SigningModes.All, mode => mode.ToText());

    public static Algorithm Algorithm(string text) =>
        SigningAlgorithms.All.FirstOrDefault(known => $"{(int)known}" == text) is var found and not Dns.Algorithm.None
            ? found
            : OneOf(text, SigningAlgorithms.All, algorithm => algorithm.ToString());

    public static TimeSpan Duration(string text)
    {
        var parts = DurationForm().Match(text).Groups;
        var unit = parts[2].Value switch
        {
            "ms" or "millisecond" or "milliseconds" => TimeSpan.FromMilliseconds(1),
            "s" or "second" or "seconds" => TimeSpan.FromSeconds(1),
            "m" or "minute" or "minutes" => TimeSpan.FromMinutes(1),
            "h" or "hour" or "hours" => TimeSpan.FromHours(1),
            "d" or "day" or "days" => TimeSpan.FromDays(1),
            _ => throw Not(text, "a duration, such as 500ms, 10s, 5m, 1h or 21d"),
        };
        var count = long.Parse(parts[1].Value, CultureInfo.InvariantCulture);
        return count <= TimeSpan.FromDays(3650) / unit
            ? unit * count
            : throw Not(text, "a duration of ten years or less");
    }

    public static TimeSpan PositiveDuration(string text) =>
        Duration(text) is { Ticks: > 0 } duration ? duration : throw Not(text, "a duration above zero");

    private static T OneOf<T>(string text, IEnumerable<T> choices, Func<T, string> word)
    {
        foreach (var choice in choices.Where(choice => word(choice).Equals(text, StringComparison.OrdinalIgnoreCase)))
            return choice;
        throw Not(text, $"one of {string.Join(", ", choices.Select(word))}");
    }

    private static FormatException Not(string text, string expected) => new($"'{text}' is not {expected}.");

    [GeneratedRegex("^([0-9]{1,12}) *([a-z]+)$")]
    private static partial Regex DurationForm();
}
