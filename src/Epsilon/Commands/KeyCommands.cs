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

    public static Command Create() => new Command("key", "List, import and roll the keys of a running server's zones.")
    {
        List(),
        With(new("roll", "Begin a ZSK rollover, or with --ksk a KSK one.") { Origin, Ksk, Zsk }, (client, parsed) =>
            client.RollAsync(OriginOf(parsed), RoleOf(parsed) ?? "zsk")),
        With(new("cancel", "Give up a rollover before its key is active.") { Origin, Ksk, Zsk }, (client, parsed) =>
            client.CancelAsync(OriginOf(parsed), RoleOf(parsed) ?? "zsk")),
        Import(),
        Confirm(),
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
            Description = "Repeatable [default: that of the newest KSK]",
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
