using System.CommandLine;
using Epsilon.Client;
using Epsilon.Settings;
using static Epsilon.Commands.ClientOptions;

namespace Epsilon.Commands;

internal static class PolicyCommands
{
    private static readonly Option<bool> Force =
        new("--force") { Description = "Accept a change that can make a zone bogus" };

    public static Command Policy()
    {
        var settings = new Argument<string[]>("NAME=VALUE")
        {
            Description = "A list takes commas",
            Arity = ArgumentArity.OneOrMore,
        };
        var names = new Argument<string[]>("NAME") { Description = "A setting", Arity = ArgumentArity.OneOrMore };
        return new Command("policy", "Show and change how a running server signs and shares each zone.")
        {
            With(new("show", "Show each setting, and where its value comes from.") { Origin },
                (client, parsed) => client.ShowAsync(OriginOf(parsed))),
            With(new("set", "Give a zone settings of its own. It need not be loaded yet.") { Origin, settings, Force },
                (client, parsed) => client.ChangeAsync(
                    OriginOf(parsed),
                    Distinct(parsed.GetRequiredValue(settings).Select(Split)),
                    parsed.GetValue(Force))),
            With(new("unset", "Leave settings to the zone's template, or else to the flags.") { Origin, names, Force },
                (client, parsed) => client.ChangeAsync(
                    OriginOf(parsed),
                    Distinct(parsed.GetRequiredValue(names).Select(name => (name, default(string)))),
                    parsed.GetValue(Force))),
        }.WithClientOptions();
    }

    public static Command Apply()
    {
        var file = new Argument<string>("FILE") { Description = "Templates and zones, in HOCON" };
        var dryRun =
            new Option<bool>("--dry-run") { Description = "Check it and print the differences, but change nothing" };
        var prune =
            new Option<bool>("--prune") { Description = "Remove the templates and policies that it does not name" };
        var command = new Command("apply", "Make templates and zone policies match a file. It removes no zone.")
        {
            file, dryRun, prune, Force,
        };
        return With(command.WithClientOptions(), (client, parsed) => client.ApplyAsync(
            parsed.GetRequiredValue(file), parsed.GetValue(dryRun), parsed.GetValue(prune), parsed.GetValue(Force)));
    }

    public static Command Tsig()
    {
        var file = new Argument<string>("FILE") { Description = "Keys as tsig-keygen writes them" };
        var name = new Argument<string>("NAME") { Description = "The key's name" };
        return new Command("tsig", "Add, list and remove the TSIG keys of a running server.")
        {
            With(new("add", "Store keys in the cluster, in place of any with their names.") { file },
                (client, parsed) => client.AddKeysAsync(parsed.GetRequiredValue(file))),
            With(
                new("list", "Show each key's name and algorithm, but never its secret."),
                (client, _) => client.ListKeysAsync()),
            With(new("remove", "Remove a key that no policy names.") { name },
                (client, parsed) =>
                    client.RemoveKeyAsync(Options.Parse("NAME", parsed.GetRequiredValue(name), Values.KeyName))),
        }.WithClientOptions();
    }

    private static (string, string?) Split(string setting) => setting.Split('=', 2) is [[_, ..] name, var value]
        ? (name, value)
        : throw CommandException.Usage($"'{setting}' is not NAME=VALUE.");

    private static Dictionary<string, string?> Distinct(IEnumerable<(string Name, string? Value)> settings)
    {
        Dictionary<string, string?> distinct = [];
        foreach (var (name, value) in settings)
        {
            if (!distinct.TryAdd(name, value))
                throw CommandException.Usage($"{name} is there twice. A list takes commas.");
        }

        return distinct;
    }

    private static Command With(Command command, Func<PolicyClient, ParseResult, Task> run) =>
        command.Calling((api, printsJson, parsed) => run(new PolicyClient(api, printsJson), parsed));
}
