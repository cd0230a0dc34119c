using System.CommandLine;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Settings;

/// <summary>Gives a command flags that stand for the settings of the same names.</summary>
internal sealed class Flags
{
    public const string VerifyHelp = "For a presigned zone; structure skips the cryptography and the clock";

    private readonly Command _command;
    private readonly Option<string> _config = new("--config") { HelpName = "FILE", Description = "Settings in HOCON" };
    private readonly Dictionary<string, Func<ParseResult, string[]?>> _readers = [];

    public Flags(Command command)
    {
        _command = command;
        command.Add(_config);
    }

    public void Add(string setting, string valueName, string description)
    {
        var option = new Option<string[]>($"--{setting}")
        {
            HelpName = valueName,
            Description = description + (SettingSource.DefaultOf(setting) is [_, ..] text ? $" [default: {text}]" : ""),
        };
        _command.Add(option);
        _readers[setting] = parsed => parsed.GetValue(option);
    }

    public void AddSwitch(string setting, string description)
    {
        var option = new Option<bool>($"--{setting}") { Description = description };
        _command.Add(option);
        _readers[setting] = parsed =>
            parsed.GetResult(option) is { Implicit: false } ? [parsed.GetValue(option) ? "on" : "off"] : null;
    }

    public void AddZones()
    {
        var zones = new Argument<string[]>("ZONE")
        {
            Description = $"{ZoneArgument.Help}, or a folder of files ORIGIN.zone",
            Arity = ArgumentArity.ZeroOrMore,
        };
        _command.Add(zones);
        _readers["zones"] = parsed => parsed.GetValue(zones);
    }

    public void AddSigning(IEnumerable<SigningMode> modes)
    {
        Add("data", "DIR", "All local state");
        Add("signing", "MODE", string.Join(", ", modes.Select(mode => mode.ToText())));
        Add("algorithm", "NAME", $"For new keys: {string.Join(", ", SigningAlgorithms.All)}; "
            + $"for opt-in, {string.Join(" or ", SigningAlgorithms.ForOptIn)}");
        Add("key-store", "[NAME=]URI", "software, or pkcs11:token=LABEL?module-path=FILE&pin-source=FILE; repeatable");
    }

    public SettingSource Read(ParseResult parsed) => new(
        setting => _readers.GetValueOrDefault(setting)?.Invoke(parsed) is { Length: > 0 } values ? values : null,
        Environment.GetEnvironmentVariable,
        PathOfFile(parsed) is { } path ? ConfigFile.Read(path, Environment.GetEnvironmentVariable) : ConfigFile.None);

    /// <summary>
    /// Null if the file is a pipe, which would now be empty and so take every setting back to its default.
    /// </summary>
    public SettingSource? ReadAgain(ParseResult parsed) =>
        PathOfFile(parsed) is { } path && SpecialFile.Exists(path) ? null : Read(parsed);

    private string? PathOfFile(ParseResult parsed) =>
        parsed.GetValue(_config) ?? Environment.GetEnvironmentVariable("EPSILON_CONFIG");
}
