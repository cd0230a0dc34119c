using System.CommandLine;
using Epsilon.Api;
using Epsilon.Client;
using Epsilon.Core.Access;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class TokenCommands
{
    private static readonly Argument<string> Name = new("NAME") { Description = "The token's name" };

    public static Command Create() => new Command("token", "Create, list and revoke the tokens of the API.")
    {
        CreateToken(),
        With(new("list", "Show each token's role, zones and expiry, but never its secret."),
            (client, _) => client.ListAsync()),
        With(new("show", "Show what the token in use may do."), (client, _) => client.ShowAsync()),
        With(new("revoke", "End a token at every node.") { Name },
            (client, parsed) => client.RevokeAsync(NameOf(parsed))),
    }.WithClientOptions();

    private static Command CreateToken()
    {
        var role = new Option<string>("--role")
        {
            HelpName = "read|change|admin",
            Description = "read sees, change also edits records, and admin does the rest",
            Required = true,
        };
        var zones = new Option<string[]>("--zone")
        {
            HelpName = "ORIGIN",
            Description = "A zone that it is for; repeatable [default: all zones]",
        };
        var expires = new Option<string>("--expires")
        {
            HelpName = "TIME",
            Description = "A time, a date, or a duration from now [default: never]",
        };
        static string Checked(string time)
        {
            _ = Values.TimeFrom(TimeProvider.System.GetUtcNow(), time);
            return time;
        }

        return With(
            new("create", "Print a new token. It is shown only this once.") { Name, role, zones, expires },
            (client, parsed) => client.CreateAsync(new NewToken(
                NameOf(parsed),
                parsed.Read(role, TokenRoutes.RoleOf, default).ToText(),
                parsed.Read(zones, origin => $"{ZoneArgument.ParseOrigin(origin)}") is [_, ..] some ? some : null,
                parsed.Read<string?>(expires, Checked, null))));
    }

    private static string NameOf(ParseResult parsed) =>
        Options.Parse("NAME", parsed.GetRequiredValue(Name), TokenRoutes.NameOf);

    private static Command With(Command command, Func<TokenClient, ParseResult, Task> run) =>
        command.Calling((api, printsJson, parsed) => run(new TokenClient(api, printsJson), parsed));
}
