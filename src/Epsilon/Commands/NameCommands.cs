using System.CommandLine;
using Epsilon.Api;
using Epsilon.Client;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Settings;
using static Epsilon.Commands.ClientOptions;
using static Epsilon.Commands.ZoneCommands;

namespace Epsilon.Commands;

/// <summary>The commands of <c>epsilon zone</c> that read, replace, delete and list names.</summary>
internal static class NameCommands
{
    private static readonly Argument<string> Owner =
        new("NAME") { Description = "A name in the zone, with or without the origin, or @ for the apex" };

    private static readonly Option<string> Type = new("--type") { HelpName = "TYPE", Description = "Only this RRset" };

    private static readonly Option<bool> Subtree =
        new("--subtree") { Description = "The name and all below it, such as a delegation with its glue" };

    private static readonly Option<string> IfMatch = new("--if-match")
    {
        HelpName = "ETAG",
        Description = "Refuse unless the records are still those that `zone get` showed; * for any",
    };

    private static readonly Option<string> IfNoneMatch =
        new("--if-none-match") { HelpName = "ETAG", Description = "The opposite; * refuses if there are any records" };

    private static readonly Option<string> MinSerial =
        new("--min-serial") { HelpName = "N", Description = "Wait until the node has this serial, or a later one" };

    public static Command Get() => With(
        new("get", "Show the records of a name.") { Origin, Owner, Type, Subtree, MinSerial },
        (client, parsed) => client.GetAsync(SelectionOf(parsed), parsed.Read(MinSerial, Values.Serial, null)));

    public static Command Set()
    {
        var records = new Argument<string[]>("RECORD")
        {
            Description = "A master-file line, with its owner",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command("set", "Replace the records of a name.")
        {
            Origin, Owner, records, Type, Subtree, IfMatch, IfNoneMatch, Force, Key,
        };
        return With(command, (client, parsed) => EditAsync(client, parsed, parsed.GetRequiredValue(records)));
    }

    public static Command Delete() => With(
        new("delete", "Delete the records of a name.") { Origin, Owner, Type, Subtree, IfMatch, Force, Key },
        (client, parsed) => EditAsync(client, parsed, records: null));

    public static Command Batch()
    {
        var file = new Argument<string>("FILE") { Description = "The edits, as the JSON that the API takes" };
        return With(
            new("batch", "Replace and delete many names, as one version.") { Origin, file, Force, Key },
            (client, parsed) =>
                client.BatchAsync(parsed.GetRequiredValue(file), parsed.GetValue(Force), KeyOf(parsed)));
    }

    public static Command List()
    {
        var prefix = new Option<string>("--prefix")
        {
            HelpName = "TEXT",
            Description = "How the label right below the origin begins",
        };
        var limit = new Option<string>("--limit") { HelpName = "N", Description = "[default: 100]" };
        return With(
            new("names", "List a zone's names, a page at a time.") { Origin, prefix, limit, After, MinSerial },
            (client, parsed) => client.ListAsync(
                parsed.GetValue(prefix),
                parsed.Read(limit, Values.OrAuto(Values.Number(1, 100_000)), null),
                parsed.GetValue(After),
                parsed.Read(MinSerial, Values.Serial, null)));
    }

    private static Task EditAsync(NameClient client, ParseResult parsed, string[]? records)
    {
        // A flag that is misspelt would pass for a record.
        if (records?.FirstOrDefault(record => record.StartsWith("--", StringComparison.Ordinal)) is { } flag)
            throw CommandException.Usage($"There is no option {flag.Split('=')[0]}.");
        if (records?.FirstOrDefault(record => !record.Any(char.IsWhiteSpace)) is { } word)
        {
            throw CommandException.Usage(
                $"'{word}' is not a whole record. Quote each record with its owner, as in 'shop NS ns1.hosting.test.'");
        }

        var precondition = new Precondition(
            parsed.Read(IfMatch, NameRequests.TagsOf, []), parsed.Read(IfNoneMatch, NameRequests.TagsOf, []));
        return client.EditAsync(SelectionOf(parsed), records, precondition, parsed.GetValue(Force), KeyOf(parsed));
    }

    private static Selection SelectionOf(ParseResult parsed)
    {
        var origin = OriginOf(parsed);
        Name OwnerOf(string text) => Name.Parse(text) == origin ? origin : NameRequests.Below(origin, text);
        return new(
            Options.Parse(Owner.Name, parsed.GetRequiredValue(Owner), OwnerOf),
            parsed.Read<RecordType?>(Type, text => NameRequests.TypeOf(text), null),
            parsed.GetValue(Subtree));
    }

    private static Command With(Command command, Func<NameClient, ParseResult, Task> run) =>
        command.Calling((api, printsJson, parsed) => run(new NameClient(api, printsJson, OriginOf(parsed)), parsed));
}
