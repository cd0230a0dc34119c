using System.Text.RegularExpressions;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using Epsilon.Commands;

namespace Epsilon.Settings;

internal static partial class ConfigFile
{
    /// <summary>Reads a HOCON file. An unknown setting is refused, as it is most likely a slip.</summary>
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
            var text = File.ReadAllText(path).ReplaceLineEndings("\n") + "\n";
            RequireClosedBrackets(text, path);
            return ConfigurationFactory.ParseString(
                text, _ => throw new FormatException("Settings cannot be included from another file."));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"{path}: The settings cannot be read. {error.Message}");
        }
        catch (Exception error) when (error is not CommandException)
        {
            // The parser has no exception type of its own.
            throw new CommandException(
                $"{path}: This is not HOCON. {error.Message} Put values that hold a ':' in double quotes.");
        }
    }

    /// <summary>The parser would take a file that was cut short, or has a stray brace.</summary>
    private static void RequireClosedBrackets(string text, string path)
    {
        Stack<Match> open = [];
        foreach (var token in Token().Matches(text).Where(token => token.Groups["bracket"].Success))
        {
            if (token.Value is "{" or "[")
                open.Push(token);
            else if (!open.TryPop(out var opening) || opening.Value + token.Value is not ("{}" or "[]"))
                throw Unmatched(token);
        }

        if (open.TryPop(out var unclosed))
            throw Unmatched(unclosed);

        CommandException Unmatched(Match bracket) => new(
            $"{path}:{text.AsSpan(0, bracket.Index).Count('\n') + 1}: This {bracket.Value} has no partner. "
            + "Check that the file is whole.");
    }

    private static IEnumerable<string> Leaves(HoconValue value, string prefix) => value.IsObject()
        ? value.GetObject().Items.SelectMany(item => Leaves(item.Value, $"{prefix}{item.Key}."))
        : prefix.Length > 0 ? [prefix[..^1]] : [];

    /// <summary>A bracket, or a string or comment, in which brackets do not count.</summary>
    [GeneratedRegex(@"""{3}(?s:.*?)""{3}|""(?:\\.|[^""\\])*""|(?:#|//).*|(?<bracket>[\[\]{}])")]
    private static partial Regex Token();
}
