using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Settings.Hocon;

namespace Epsilon.Settings;

/// <summary>Finds each setting: in the flags, then the environment, then the file, then hocon/epsilon.conf.</summary>
internal sealed class SettingSource(Func<string, string[]?> flag, Func<string, string?> variable, ConfigFile file)
{
    public AkkaSettings Akka => file.Akka;

    /// <summary>What was taken, but is probably not meant. It is said once the form of the log is known.</summary>
    public Diagnostics Warnings => file.Warnings;

    /// <summary>By name, each setting that has been read, as it was given.</summary>
    public Dictionary<string, string> Texts { get; } = [];

    public static string DefaultOf(string setting) =>
        string.Join(", ", ItemsOf(ConfigFile.None[setting]).Cast<Scalar>().Select(item => item.Value));

    /// <param name="parse">Throws a <see cref="FormatException"/> that says what the value should be.</param>
    public T One<T>(string setting, Func<string, T> parse) => Read(setting, parse, split: null)[0];

    /// <inheritdoc cref="One"/>
    /// <param name="split">Gives the items in a variable. By default every comma separates two.</param>
    public IReadOnlyList<T> Many<T>(string setting, Func<string, T> parse, Func<string, string[]>? split = null) =>
        Read(setting, parse, split ?? (text => text.Split(',', StringSplitOptions.TrimEntries)));

    /// <summary>One value that may be written as a list. It is parsed with commas between the items.</summary>
    /// <param name="ofEmpty">What an empty list stands for.</param>
    public T Joined<T>(string setting, Func<string, T> parse, T ofEmpty)
    {
        // Each item is parsed with those before it, so that an error names the place of the one at fault.
        var text = default(string);
        return Many(setting, item => parse(text = text is null ? item : $"{text},{item}")).LastOrDefault(ofEmpty);
    }

    private static List<Node> ItemsOf(Node value) => value is Sequence list ? list.Items : [value];

    /// <param name="split">Null for a setting that is no list.</param>
    private T[] Read<T>(string setting, Func<string, T> parse, Func<string, string[]>? split)
    {
        var name = $"EPSILON_{setting.ToUpperInvariant().Replace('-', '_').Replace('.', '_')}";
        var (given, origin) = flag(setting) is { } flagged ? (flagged, $"--{setting}")
            : variable(name) is { Length: > 0 } text ? (split?.Invoke(text) ?? [text], name)
            : (null, "");
        var node = file[setting];
        try
        {
            var items = ItemsOf(node);
            Texts[setting] = string.Join('\n', given ?? items.Select(item => (item as Scalar)?.Value));
            if (split is null && (given?.Length ?? items.Count) != 1)
                throw new FormatException("It takes one value.");
            return given is not null
                ? Array.ConvertAll(given, value => parse(value))
                : [.. items.Select(item => (node = item) is Scalar scalar
                    ? parse(scalar.Value)
                    : throw new FormatException("An item of the list is in brackets. Put it in double quotes."))];
        }
        catch (FormatException error)
        {
            throw given is not null
                ? new CommandException($"{origin}: {error.Message}", ExitStatus.WrongUsage)
                : new CommandException($"{node.Where}: epsilon.{setting}: {error.Message}");
        }
        catch (CommandException error) when (given is null)
        {
            throw new CommandException($"{node.Where}: epsilon.{setting}: {error.Message}", error.Status);
        }
    }
}
