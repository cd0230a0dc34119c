using System.CommandLine;
using Epsilon.Client;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class BackupCommands
{
    private static readonly Argument<string> Folder = new("DIR") { Description = "The backup's folder" };

    public static Command Backup() =>
        new Command("backup", "Save the zones of a running server, and its software keys.") { Folder }
            .WithClientOptions()
            .Calling((api, printsJson, parsed) => new BackupClient(api, printsJson)
                .SaveAsync(parsed.GetRequiredValue(Folder), parsed.GetRequiredValue(ClientOptions.Data)));

    public static Command Restore()
    {
        var origins = new Argument<string[]>("ORIGIN")
        {
            Description = "[default: every zone]",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var serial = new Option<string>("--serial")
        {
            HelpName = "N",
            Description = "A later one than any that was served",
        };
        var force = new Option<bool>("--force") { Description = "Also with outdated or missing keys" };
        const string Purpose = "Give a running server the zones and keys of a backup.";
        return new Command("restore", Purpose) { Folder, origins, serial, force }
            .WithClientOptions()
            .Calling((api, printsJson, parsed) => new BackupClient(api, printsJson).RestoreAsync(
                parsed.GetRequiredValue(Folder),
                [.. (parsed.GetValue(origins) ?? []).Select(ZoneArgument.ParseOrigin)],
                parsed.Read(serial, Values.Serial, null),
                parsed.GetValue(force)));
    }
}
