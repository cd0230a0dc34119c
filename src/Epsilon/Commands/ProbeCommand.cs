using System.CommandLine;
using System.Net;
using Epsilon.Client;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class ProbeCommand
{
    public static Command Create()
    {
        var origins = new Argument<string[]>("ORIGIN")
        {
            Description = "[default: every zone]",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var dns = new Option<string>("--dns")
        {
            HelpName = "HOST:PORT",
            Description = "Where resolvers ask",
            Required = true,
        };
        var wait = new Option<string>("--wait")
        {
            HelpName = "DURATION",
            Description = "For the API's serials to arrive there [default: 5s]",
        };
        var command = new Command("probe", "Check that DNS serves each zone over UDP and TCP, signed and up to date.")
        {
            origins, dns, wait,
        };
        return command.Calling((api, printsJson, parsed) =>
            new ProbeClient(
                    api, printsJson, parsed.Read(wait, Values.Duration, TimeSpan.FromSeconds(5)), TimeProvider.System)
                .ProbeAsync(
                    parsed.Read<DnsEndPoint?>(dns, Values.HostAndPort, null)!,
                    Array.ConvertAll(parsed.GetValue(origins) ?? [], ZoneArgument.ParseOrigin)));
    }
}
