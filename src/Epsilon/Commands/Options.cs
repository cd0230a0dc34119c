using System.CommandLine;

namespace Epsilon.Commands;

internal static class Options
{
    /// <summary>The value of a flag that is no setting. One that does not parse is wrong usage.</summary>
    public static T Read<T>(this ParseResult parsed, Option<string> option, Func<string, T> parse, T absent)
    {
        try
        {
            return parsed.GetValue(option) is { } text ? parse(text) : absent;
        }
        catch (FormatException error)
        {
            throw CommandException.Usage($"{option.Name}: {error.Message}");
        }
    }
}
