using Epsilon.Dns;
using Epsilon.Settings;
using Epsilon.Zones;

namespace Epsilon.Commands;

/// <summary>A zone as the command line names it: <c>FILE</c> or <c>ORIGIN=FILE</c>.</summary>
internal sealed record ZoneArgument(Name? Origin, string Path)
{
    public const string Help = "FILE, or ORIGIN=FILE if the file does not name its origin";

    private const string Extension = ".zone";

    public static ZoneArgument Parse(string text)
    {
        if (text.StartsWith("--", StringComparison.Ordinal))
            throw CommandException.Usage($"There is no option {text.Split('=')[0]}.");
        var parts = File.Exists(text) ? [text] : text.Split('=', 2);
        if (parts.Any(part => part.Length == 0))
            throw CommandException.Usage($"'{text}' is not a zone. Write {Help}.");
        return parts is [var origin, var path] ? new(ParseOrigin(origin), path) : new(null, text);
    }

    /// <summary>A folder stands for each of its files ORIGIN.zone, as a command line has no room for many.</summary>
    /// <param name="warnings">Gets the files that are not named after a zone, which keep no other from service.</param>
    public static IEnumerable<ZoneArgument> ParseMany(string text, Diagnostics warnings)
    {
        if (!Directory.Exists(text))
            return [Parse(text)];
        var zones = Directory.GetFiles(text, $"*{Extension}")
            .Where(file => !System.IO.Path.GetFileName(file).StartsWith('.')).Order(StringComparer.Ordinal)
            .Select(file => NamedAfterZone(file, warnings)).OfType<ZoneArgument>().ToList();
        return zones.Count > 0
            ? zones
            : throw CommandException.Usage(
                $"The folder {text} has no zone file. Name each after its zone, as in example.org{Extension}.");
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

    private static ZoneArgument? NamedAfterZone(string file, Diagnostics warnings)
    {
        try
        {
            return new(Values.Origin(System.IO.Path.GetFileNameWithoutExtension(file)), file);
        }
        catch (FormatException error)
        {
            warnings.Warning(
                new SourceLine(file, 0),
                $"The file is not named after a zone, and is not loaded. {error.Message} Rename it or move it.");
            return null;
        }
    }
}
