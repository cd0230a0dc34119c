using System.CommandLine;
using Epsilon.Api;
using Epsilon.Client;
using Epsilon.Settings;
using static Epsilon.Commands.ClientOptions;

namespace Epsilon.Commands;

internal static class KeyCommands
{
    private static readonly Option<bool> Ksk = new("--ksk") { Description = "The key-signing key" };
    private static readonly Option<bool> Zsk = new("--zsk") { Description = "The zone-signing key" };

    private static readonly Argument<string> Tag = new("TAG") { Description = "As `epsilon key list` shows it" };

    public static Command Create() => new Command("key", "List, import and roll the keys of a running server's zones.")
    {
        List(),
        Roll(),
        With(new("cancel", "Give up a rollover before its key is active.") { Origin, Ksk, Zsk }, (client, parsed) =>
            client.CancelAsync(OriginOf(parsed), RoleOf(parsed) ?? "zsk")),
        Import(),
        Confirm(),
        With(
            new("approve", "Let a new key go on without the signers that it waits for.") { Origin, Tag },
            (client, parsed) => client.ApproveAsync(OriginOf(parsed), TagOf(parsed))),
        Foreign(),
        Request(),
        ImportResponse(),
        Purge(),
    }.WithClientOptions().WithSignKsr();

    private static Command List()
    {
        var origin = new Argument<string?>("ORIGIN")
        {
            Description = "[default: every zone]",
            Arity = ArgumentArity.ZeroOrOne,
        };
        return With(new("list", "Show each key's state, and its next step.") { origin }, (client, parsed) =>
            client.ListAsync(parsed.GetValue(origin) is { } text ? ZoneArgument.ParseOrigin(text) : null));
    }

    private static Command Roll()
    {
        var lost = new Option<bool>("--lost") { Description = "The key cannot sign: replace it without its help" };
        var compromised = new Option<bool>("--compromised") { Description = "Likewise, for a key that must not sign" };
        var tag = new Option<string>("--tag")
        {
            HelpName = "N",
            Description = "With --lost or --compromised [default: the active key]",
        };
        var dryRun = new Option<bool>("--dry-run")
        {
            Description = "With --lost or --compromised: only say what validators would see",
        };
        var command = new Command("roll", "Begin a ZSK rollover, or with --ksk a KSK one.")
        {
            Origin, Ksk, Zsk, lost, compromised, tag, dryRun,
        };
        return With(command, (client, parsed) =>
        {
            var fault = parsed.GetValue(compromised) ? "compromised" : parsed.GetValue(lost) ? "lost" : null;
            var (role, named) = (RoleOf(parsed) ?? "zsk", parsed.Read<int?>(tag, text => ParseTag(text), null));
            var isDryRun = parsed.GetValue(dryRun);
            return fault is not null ? client.ReplaceAsync(OriginOf(parsed), role, fault, named, isDryRun)
                : named is null && !isDryRun ? client.RollAsync(OriginOf(parsed), role)
                : throw CommandException.Usage("--tag and --dry-run go with --lost or --compromised.");
        });
    }

    private static Command Foreign()
    {
        var files = new Argument<string[]>("FILE")
        {
            Description = "DNSKEY records, as dig prints them or a .key file has them",
            Arity = ArgumentArity.OneOrMore,
        };
        return new Command("foreign", "Publish the keys of another signer of the zone (RFC 8901).")
        {
            With(
                new("add", "Publish keys, and put the KSKs into CDS and CDNSKEY.") { Origin, files },
                (client, parsed) => client.AddForeignAsync(OriginOf(parsed), parsed.GetRequiredValue(files))),
            With(new("list", "Show the other signers' keys.") { Origin }, (client, parsed) =>
                client.ListForeignAsync(OriginOf(parsed))),
            With(
                new("remove", "Withdraw a key once its signatures have left the caches.") { Origin, Tag },
                (client, parsed) => client.RemoveForeignAsync(OriginOf(parsed), TagOf(parsed))),
        };
    }

    private static Command Request()
    {
        var until = new Option<string>("--until")
        {
            HelpName = "TIME",
            Description = "The end of its period, such as 2027-12-31 or +180d",
            Required = true,
        };
        var command = new Command("ksr", "Make ZSKs ahead, and write a request for the offline KSK.") { Origin, until };
        return With(command, (client, parsed) => client.RequestAsync(
            OriginOf(parsed),
            parsed.Read(until, text => Values.TimeFrom(TimeProvider.System.GetUtcNow(), text), default)));
    }

    private static Command ImportResponse()
    {
        var file = new Argument<string>("FILE") { Description = "The signed key response" };
        var force = new Option<bool>("--force") { Description = "Even if it ends sooner than the one in use" };
        var command = new Command("import-skr", "Check and store what the offline KSK has signed.")
        {
            Origin, file, force,
        };
        return With(command, (client, parsed) =>
            client.ImportResponseAsync(OriginOf(parsed), parsed.GetRequiredValue(file), parsed.GetValue(force)));
    }

    private static Command Purge()
    {
        var age = new Option<string>("--older-than")
        {
            HelpName = "DURATION",
            Description = "How long a key has to have been removed [default: 90d]",
        };
        var force = new Option<bool>("--force") { Description = "Also keys that were imported" };
        var dryRun = new Option<bool>("--dry-run") { Description = "Only name the keys" };
        var command = new Command("purge", "Destroy the private keys that are long removed.")
        {
            Origin, age, force, dryRun,
        };
        return With(command, (client, parsed) => client.PurgeAsync(
            OriginOf(parsed),
            parsed.Read(age, text => Values.ToText(Values.Duration(text)), null),
            parsed.GetValue(force),
            parsed.GetValue(dryRun)));
    }

    private static Command Import()
    {
        var sources = new Argument<string[]>("KEY")
        {
            Description = "BIND's .key or .private file, a private key in PEM, or pkcs11:object=LABEL",
            Arity = ArgumentArity.OneOrMore,
        };
        var dnskey = new Option<string>("--dnskey")
        {
            HelpName = "FILE",
            Description = "Its record [default: the .key file beside it]",
        };
        var algorithm = new Option<string>("--algorithm")
        {
            HelpName = "NAME",
            Description = "For an RSA key without a record [default: RSASHA256]",
        };
        var command = new Command("import", "Have a zone signed with keys that were made elsewhere.")
        {
            Origin, sources, Ksk, Zsk, dnskey, algorithm,
        };
        return With(command, (client, parsed) => client.ImportAsync(
            OriginOf(parsed),
            parsed.GetRequiredValue(sources),
            new ImportedKey(
                null,
                parsed.GetValue(dnskey),
                RoleOf(parsed),
                parsed.Read(algorithm, text => $"{Values.Algorithm(text)}", null))));
    }

    private static Command Confirm()
    {
        var ds = new Option<string[]>("--ds")
        {
            HelpName = "RECORD",
            Description = "Repeatable [default: what `epsilon zone ds` prints]",
        };
        var none = new Option<bool>("--none") { Description = "The parent has no DS" };
        var ttl = new Option<string>("--ttl") { HelpName = "DURATION", Description = "Of the DS at the parent" };
        var force = new Option<bool>("--force") { Description = "And no resolver holds an earlier DS" };
        var command = new Command("confirm", "Say which DS the parent serves.") { Origin, ds, none, ttl, force };
        return With(command, (client, parsed) =>
        {
            var records = parsed.GetValue(ds) is [_, ..] given ? given.SelectMany(RecordsIn).ToArray() : null;
            var seconds = parsed.Read(ttl, text => (uint?)Values.Duration(text).TotalSeconds, null);
            return parsed.GetValue(none) && records is not null
                ? throw CommandException.Usage("Give --ds or --none, and not both.")
                : client.ConfirmAsync(
                    OriginOf(parsed), new(parsed.GetValue(none) ? [] : records, seconds), parsed.GetValue(force));
        });
    }

    /// <summary>What <c>dig</c> prints has a line for each DS. One record may span lines in parentheses.</summary>
    private static string[] RecordsIn(string text) => text.Contains('(') ? [text] : text.Trim().Split('\n');

    private static int ParseTag(string text) => Values.Number(0, ushort.MaxValue)(text);

    private static int TagOf(ParseResult parsed)
    {
        try
        {
            return ParseTag(parsed.GetRequiredValue(Tag));
        }
        catch (FormatException error)
        {
            throw CommandException.Usage($"TAG: {error.Message}");
        }
    }

    private static string? RoleOf(ParseResult parsed) => (parsed.GetValue(Ksk), parsed.GetValue(Zsk)) switch
    {
        (true, true) => throw CommandException.Usage("Give --ksk or --zsk, and not both."),
        (true, _) => "ksk",
        (_, true) => "zsk",
        _ => null,
    };

    private static Command With(Command command, Func<KeyClient, ParseResult, Task> run) =>
        command.Calling((api, printsJson, parsed) => run(new KeyClient(api, printsJson), parsed));
}
