using Akka.Configuration;
using Akka.Configuration.Hocon;
using Epsilon.Commands;

namespace Epsilon.Settings;

/// <summary>Finds each setting: in the flags, then the environment, then the file, then hocon/epsilon.conf.</summary>
internal sealed class SettingSource
{
    private static readonly Config Defaults =
        ConfigurationFactory.FromResource("epsilon.conf", typeof(SettingSource).Assembly);

    private readonly Func<string, string[]?> _flag;
    private readonly Func<string, string?> _variable;
    private readonly string? _path;

    public SettingSource(Func<string, string[]?> flag, Func<string, string?> variable, string? path)
    {
        (_flag, _variable, _path) = (flag, variable, path);
        File = path is null ? Config.Empty : ConfigFile.Read(path, Defaults);
    }

    /// <summary>All of the user's file, which may hold Akka's settings too.</summary>
    public Config File { get; }

    public static string DefaultOf(string setting) => string.Join(", ", Values(Defaults, setting)!);

    /// <param name="parse">Throws a <see cref="FormatException"/> that says what the value should be.</param>
    public T One<T>(string setting, Func<string, T> parse) => Read(
        setting,
        isList: false,
        values => values is [var value] ? parse(value) : throw new FormatException("It takes one value."));

    /// <inheritdoc cref="One"/>
    public IReadOnlyList<T> Many<T>(string setting, Func<string, T> parse) =>
        Read(setting, isList: true, values => Array.ConvertAll(values, value => parse(value)));

    private static string[]? Values(Config config, string setting) => config.GetValue($"epsilon.{setting}") switch
    {
        null => null,
        var value when value.IsArray() || value.Values is [HoconArray] =>
            [.. value.GetStringList().Select(item => item ?? "")],
        var value => [value.GetString() ?? ""],
    };

    private T Read<T>(string setting, bool isList, Func<string[], T> parse)
    {
        var name = $"EPSILON_{setting.ToUpperInvariant().Replace('-', '_').Replace('.', '_')}";
        var (values, origin, status) =
            _flag(setting) is { } flag ? (flag, $"--{setting}", ExitStatus.WrongUsage)
            : _variable(name) is { Length: > 0 } text
                ? (isList ? text.Split(',', StringSplitOptions.TrimEntries) : [text], name, ExitStatus.WrongUsage)
            : (Values(File, setting) ?? Values(Defaults, setting)!, $"{_path}: epsilon.{setting}", ExitStatus.Refused);
        try
        {
            return parse(values);
        }
        catch (FormatException error)
        {
            throw new CommandException($"{origin}: {error.Message}", status);
        }
    }
}
