using Epsilon.Dns;
using Epsilon.Settings;
using Epsilon.Zones;

namespace Epsilon.Commands;

/// <summary>A zone as the command line names it: <c>FILE</c> or <c>ORIGIN=FILE</c>.</summary>
internal sealed record ZoneArgument(Name? Origin, string Path)
{
    public const string Help = "FILE, or ORIGIN=FILE if the file does not name its origin";

    public static ZoneArgument Parse(string text)
    {
        if (text.StartsWith("--", StringComparison.Ordinal))
            throw CommandException.Usage($"There is no option {text.Split('=')[0]}.");
        var parts = File.Exists(text) ? [text] : text.Split('=', 2);
        if (parts.Any(part => part.Length == 0))
            throw CommandException.Usage($"'{text}' is not a zone. Write {Help}.");
        return parts is [var origin, var path] ? new(ParseOrigin(origin), path) : new(null, text);
    }

    public static Name ParseOrigin(string text)
    {
        try
        {
            return Values.Origin(text);
        }
        catch (FormatException error)
        {
            throw CommandException.Usage($"The origin '{text}' is not a name. {error.Message}");
        }
    }

    /// <summary>The origin that was given, or else the owner of the file's SOA.</summary>
    public Name? FindOrigin(Diagnostics diagnostics) => Origin ?? ZoneOrigin.Find(Path, diagnostics);
}
