using System.CommandLine;

namespace Epsilon.Commands;

internal static class Options
{
    /// <summary>The value of a flag that is no setting. One that does not parse is wrong usage.</summary>
    public static T Read<T>(this ParseResult parsed, Option<string> option, Func<string, T> parse, T absent) =>
        parsed.GetValue(option) is { } text ? Parse(option.Name, text, parse) : absent;

    /// <summary>The same for a flag that may be repeated.</summary>
    public static T[] Read<T>(this ParseResult parsed, Option<string[]> option, Func<string, T> parse) =>
        Array.ConvertAll(parsed.GetValue(option) ?? [], text => Parse(option.Name, text, parse));

    public static T Parse<T>(string name, string text, Func<string, T> parse)
    {
        try
        {
            return parse(text);
        }
        catch (FormatException error)
        {
            throw CommandException.Usage($"{name}: {error.Message}");
        }
    }
}
