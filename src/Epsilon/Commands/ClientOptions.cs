using System.CommandLine;
using Epsilon.Api;
using Epsilon.Client;
using Epsilon.Dns;
using Epsilon.Settings;

namespace Epsilon.Commands;

/// <summary>The options of every command that is a client of the API.</summary>
internal static class ClientOptions
{
    public static readonly Option<string> Data =
        Shared("--data", "DIR", "Where the token is, unless EPSILON_TOKEN is set", SettingSource.DefaultOf("data"));

    public static readonly Argument<string> Origin =
        new("ORIGIN") { Description = "The zone's name, or @ for the root" };

    private static readonly Option<string> Server =
        Shared("--server", "URL", "A core node's API", "http://127.0.0.1:8053");

    private static readonly Option<string> Authorities =
        Shared("--ca", "FILE", "For https, the authorities to trust in place of the system's, in PEM", absent: "");

    private static readonly Option<bool> Json = new("--json") { Description = "Print the API's answer" };

    /// <summary>Gives them to a command and all that are below it so far. One may have a --json of its own.</summary>
    public static Command WithClientOptions(this Command command)
    {
        Array.ForEach<Option>([Server, Authorities, Data], command.Add);
        if (command.Options.All(option => option.Name != Json.Name))
            command.Add(Json);
        foreach (var below in command.Subcommands)
            below.WithClientOptions();
        return command;
    }

    public static Name OriginOf(ParseResult parsed) => ZoneArgument.ParseOrigin(parsed.GetRequiredValue(Origin));

    /// <param name="run">Given the API, and whether to print JSON.</param>
    public static Command Calling(this Command command, Func<ApiClient, bool, ParseResult, Task> run)
    {
        command.SetAction(async (parsed, _) =>
        {
            var server = parsed.Read<Uri?>(Server, Values.Url, null)!;
            var tls = ServerTrust.For(server, parsed.GetValue(Authorities) is [_, ..] path ? path : null);
            using var api = new ApiClient(server, ApiToken.ForClient(parsed.GetRequiredValue(Data)), tls);
            await run(api, parsed.GetValue(Json), parsed);
            return ExitStatus.Success;
        });
        return command;
    }

    private static Option<string> Shared(string name, string valueName, string description, string absent) => new(name)
    {
        HelpName = valueName,
        Description = description,
        DefaultValueFactory = _ =>
            Environment.GetEnvironmentVariable($"EPSILON_{name[2..].ToUpperInvariant()}") ?? absent,
    };
}
