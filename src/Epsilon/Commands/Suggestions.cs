using System.CommandLine;
using System.CommandLine.Completions;
using System.CommandLine.Invocation;
using System.Text.RegularExpressions;
using Epsilon.Dnssec;
using Epsilon.Settings;

namespace Epsilon.Commands;

/// <summary>
/// Answers <c>epsilon [suggest:POSITION] LINE</c> with a word a line, or with nothing where a file may stand. The
/// library's own answer has options in every place, and words that only contain what was typed.
/// </summary>
internal sealed partial class Suggestions : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var root = (RootCommand)parseResult.RootCommandResult.Command;
        var line = parseResult.Tokens is [_, .., var last] ? last.Value : "";
        var given = parseResult.GetResult(root.Directives.OfType<SuggestDirective>().Single())?.Values;
        if (given is [var text] && int.TryParse(text, out var position))
            line = line[..Math.Clamp(position, 0, line.Length)];

        var word = line[(line.LastIndexOf(' ') + 1)..];
        var before = line[..^word.Length].Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var candidates = For(Root.Parse(root, before).CommandResult.Command, before.LastOrDefault(), word);
        foreach (var candidate in candidates.Where(found => found.StartsWith(word, StringComparison.OrdinalIgnoreCase)))
            parseResult.InvocationConfiguration.Output.WriteLine(candidate);
        return ExitStatus.Success;
    }

    private static IEnumerable<string> For(Command command, string? previous, string word)
    {
        var options = command.Lineage()
            .SelectMany(owner => owner.Options.Where(option => owner == command || option.Recursive)).ToList();
        Option? WithValue(string? name) =>
            options.Find(option => option.Name == name && option.Arity.MinimumNumberOfValues > 0);

        if (WithValue(previous) is { } open)
            return ValuesOf(command, open, word);
        if (word.Split('=', 2) is [var name, var value] && WithValue(name) is { } joined)
            return ValuesOf(command, joined, value).Select(found => $"{name}={found}");
        if (word.StartsWith('-'))
            return options.Select(option => option.Name);
        return command.Subcommands.Select(below => below.Name).Concat(command.Arguments
            .SelectMany(argument => argument.GetCompletions(CompletionContext.Empty)).Select(item => item.Label));
    }

    private static IEnumerable<string> ValuesOf(Command command, Option option, string typed) => option.Name switch
    {
        "--signing" => (command.Name == "sign" ? SignCommand.Modes : SigningModes.All).Select(mode => mode.ToText()),
        "--standby" => Enum.GetValues<Standby>().Select(standby => standby.ToText()),
        "--algorithm" => SigningAlgorithms.All.Concat(SigningAlgorithms.ForOptIn).Select(algorithm => $"{algorithm}"),
        "--role" when command.Path() != "token create" => RolesAfter(typed[..(typed.LastIndexOf(',') + 1)]),
        _ => Choice().IsMatch(option.HelpName ?? "") ? option.HelpName!.Split('|') : [],
    };

    private static IEnumerable<string> RolesAfter(string list) => ((Roles[])[Roles.Zones, Roles.Signer, Roles.Edge])
        .Select(role => $"{role}".ToLowerInvariant()).Except(list.Split(',')).Select(role => list + role);

    /// <summary>Such as <c>all|structure</c>.</summary>
    [GeneratedRegex(@"^[a-z0-9-]+(\|[a-z0-9-]+)+$")]
    private static partial Regex Choice();
}
