using System.CommandLine;
using Epsilon.Client;

namespace Epsilon.Commands;

internal static class EdgeCommands
{
    public static Command Create()
    {
        var name = new Argument<string>("NAME") { Description = "As it is listed, in quotes" };
        return new Command("edge", "List the edges that a rollover waits for, and forget those that are gone.")
        {
            With(
                new("list", "Show every edge that may be answering, connected or not."),
                (client, _) => client.ListAsync()),
            With(
                new("forget", "Say that an edge which has vanished answers no more.") { name },
                (client, parsed) => client.ForgetAsync(parsed.GetRequiredValue(name))),
        }.WithClientOptions();
    }

    private static Command With(Command command, Func<EdgeClient, ParseResult, Task> run) =>
        command.Calling((api, printsJson, parsed) => run(new EdgeClient(api, printsJson), parsed));
}
