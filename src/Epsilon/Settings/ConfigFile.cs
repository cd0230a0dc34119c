using Akka.Configuration;
using Akka.Configuration.Hocon;
using Epsilon.Commands;

namespace Epsilon.Settings;

internal static class ConfigFile
{
    /// <summary>Reads a HOCON file. A setting that Epsilon does not have is refused, as it is most likely a slip.</summary>
    public static Config Read(string path, Config known)
    {
        var config = Parse(path);
        var knownPaths = Leaves(known.Root, "").ToHashSet();
        foreach (var setting in Leaves(config.Root, ""))
        {
            if (!knownPaths.Contains(setting) && setting.Split('.')[0] is not ("akka" or "signer-dispatcher"))
            {
                throw new CommandException(knownPaths.Contains($"epsilon.{setting}")
                    ? $"{path}: {setting} belongs inside epsilon {{ }}."
                    : $"{path}: There is no setting {setting}. hocon/epsilon.conf lists them all.");
            }
        }

        return config;
    }

    private static Config Parse(string path)
    {
        try
        {
            return ConfigurationFactory.ParseString(
                File.ReadAllText(path).ReplaceLineEndings("\n") + "\n",
                _ => throw new FormatException("Settings cannot be included from another file."));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"{path}: The settings cannot be read. {error.Message}");
        }
        catch (Exception error)
        {
            // The parser has no exception type of its own.
            throw new CommandException($"{path}: This is not HOCON. {error.Message} Put values that hold a ':' in double quotes.");
        }
    }

    private static IEnumerable<string> Leaves(HoconValue value, string prefix) => value.IsObject()
        ? value.GetObject().Items.SelectMany(item => Leaves(item.Value, $"{prefix}{item.Key}."))
        : prefix.Length > 0 ? [prefix[..^1]] : [];
}
