using System.CommandLine;
using Epsilon.Api;
using Epsilon.Client;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class ZoneCommands
{
    private static readonly Option<string> Server = Shared(
        "--server", "URL", "A core node's API", "http://127.0.0.1:8053");

    private static readonly Option<string> Data =
        Shared("--data", "DIR", "Where the token is, unless EPSILON_TOKEN is set", SettingSource.DefaultOf("data"));

    private static readonly Option<bool> Json =
        new("--json") { Description = "Print the API's answer", Recursive = true };
    private static readonly Argument<string> Origin =
        new("ORIGIN") { Description = "The zone's name, or @ for the root" };

    private static readonly Option<string> Key = new("--idempotency-key")
    {
        HelpName = "TEXT",
        Description = "A request that is sent again with the same key is applied once",
    };

    public static Command Create() => new("zone", "List, load and change the zones of a running server.")
    {
        Server,
        Data,
        Json,
        With(new("list", "Show every zone."), (client, _) => client.ListAsync()),
        With(new("status", "Show where a zone lives, and each edge's serial.") { Origin }, (client, parsed) =>
            client.StatusAsync(OriginOf(parsed))),
        Load(),
        Change(),
        With(new("export", "Write a zone as a master file.") { Origin }, (client, parsed) =>
            client.ExportAsync(OriginOf(parsed))),
        With(
            new("remove", "Stop serving a zone, and drop its data. Its keys stay.") { Origin, Key }, (client, parsed) =>
            client.RemoveAsync(OriginOf(parsed), KeyOf(parsed))),
        With(new("ds", "Print the DS record for a zone's parent.") { Origin }, (client, parsed) =>
            client.DsAsync(OriginOf(parsed))),
    };

    private static Command Load()
    {
        var zone = new Argument<string>("ZONE") { Description = ZoneArgument.Help };
        var signing = new Option<string>("--signing")
        {
            HelpName = "MODE",
            Description = "[default: the zone's, or the server's]",
        };
        var verify = new Option<string>("--verify") { HelpName = "all|structure", Description = Flags.VerifyHelp };
        var force = new Option<bool>("--force") { Description = "Accept a file that shrinks the zone by a great deal" };
        var command =
            new Command("load", "Make or replace a zone from a master file.") { zone, signing, verify, force, Key };
        return With(command, (client, parsed) =>
        {
            var (argument, diagnostics) = (ZoneArgument.Parse(parsed.GetRequiredValue(zone)), new Diagnostics());
            string?[] parameters =
            [
                parsed.Read(signing, text => $"signing={Values.Mode(text).ToText()}", null),
                parsed.Read(verify, text => $"verify={(Values.Verifies(text) ? "all" : "structure")}", null),
                parsed.GetValue(force) ? "force=true" : null,
            ];
            var origin = argument.FindOrigin(
                diagnostics) ?? throw new CommandException(string.Join('\n', diagnostics.Kept));
            return client.LoadAsync(origin, argument.Path, parameters.OfType<string>(), KeyOf(parsed));
        });
    }

    private static Command Change()
    {
        var delete =
            new Option<string[]>("--delete") { HelpName = "RECORD", Description = "A master-file line; repeatable" };
        var add =
            new Option<string[]>("--add") { HelpName = "RECORD", Description = "Likewise, added after the deletions" };
        var serial =
            new Option<string>("--expect-serial") { HelpName = "N", Description = "Refuse if the zone has another" };
        var command =
            new Command("change", "Delete and add records, as one version.") { Origin, delete, add, serial, Key };
        return With(command, (client, parsed) =>
        {
            var change = new ChangeDocument(
                parsed.GetValue(delete), parsed.GetValue(add), parsed.Read(serial, Values.Serial, null));
            return change.Delete?.Count + change.Add?.Count is null or 0
                ? throw CommandException.Usage("Give at least one --delete or --add.")
                : client.ChangeAsync(OriginOf(parsed), change, KeyOf(parsed));
        });
    }

    private static Option<string> Shared(string name, string valueName, string description, string absent) => new(name)
    {
        HelpName = valueName,
        Description = description,
        Recursive = true,
        DefaultValueFactory = _ =>
            Environment.GetEnvironmentVariable($"EPSILON_{name[2..].ToUpperInvariant()}") ?? absent,
    };

    private static Name OriginOf(ParseResult parsed) => ZoneArgument.ParseOrigin(parsed.GetRequiredValue(Origin));

    private static string KeyOf(ParseResult parsed) => parsed.Read(Key, Values.Token, $"{Guid.NewGuid()}");

    private static Command With(Command command, Func<ZoneClient, ParseResult, Task> run)
    {
        command.SetAction(async (parsed, _) =>
        {
            var server = parsed.Read<Uri?>(Server, Values.Url, null)!;
            using var api = new ApiClient(server, ApiToken.ForClient(parsed.GetRequiredValue(Data)));
            await run(new ZoneClient(api, parsed.GetValue(Json)), parsed);
            return ExitStatus.Success;
        });
        return command;
    }
}
