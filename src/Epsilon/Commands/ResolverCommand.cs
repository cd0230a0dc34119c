using System.CommandLine;
using System.Net;
using Epsilon.Resolver;
using Epsilon.Settings;
using Epsilon.Validating;

namespace Epsilon.Commands;

internal static class ResolverCommand
{
    private static readonly IPEndPoint DefaultListen = new(IPAddress.Loopback, 5301);

    public static Command Create()
    {
        var listen = Repeatable("--listen", "ADDR:PORT", $"DNS over UDP and TCP, by default on {DefaultListen}");
        var hints = new Option<string>("--root-hints")
        {
            HelpName = "FILE",
            Description = "The root's NS records and their addresses, as a master file",
            Required = true,
        };
        var anchors = AnchorFile.Option();
        anchors.Required = true;
        var port = new Option<string>("--upstream-port")
        {
            HelpName = "N",
            Description = "Where every name server listens [default: 53]",
        };
        var clients = Repeatable("--allow", "CIDR", "Clients to serve, beside those on loopback");
        var upstreams = Repeatable("--allow-upstream", "CIDR", "Ask no name servers but these and the roots");
        var cache = new Option<string>("--cache-size")
        {
            HelpName = "SIZE",
            Description = $"For all caches together [default: {ResolverSettings.DefaultCacheSize >> 20}MiB]",
        };

        var command = new Command("resolver", "Run a validating resolver that knows Opt-In.")
        {
            listen, hints, anchors, port, clients, upstreams, cache,
        };
        command.SetAction((parsed, _) =>
        {
            var endpoints = parsed.Read(listen, Values.Endpoint);
            var settings = new ResolverSettings
            {
                UpstreamPort = parsed.Read(port, Values.Number(1, ushort.MaxValue), 53),
                Clients = parsed.Read(clients, Values.Network),
                Upstreams = parsed.Read(upstreams, Values.Network),
                CacheSize = parsed.Read(cache, Values.Size, ResolverSettings.DefaultCacheSize),
                Roots = HintsFile.Read(parsed.GetRequiredValue(hints)),
                Anchors = AnchorFile.Read(parsed.GetRequiredValue(anchors)),
            };
            return ResolverServer.RunAsync(endpoints is [] ? [DefaultListen] : endpoints, settings);
        });
        return command;
    }

    private static Option<string[]> Repeatable(string name, string value, string description) =>
        new(name) { HelpName = value, Description = $"{description}; repeatable" };
}
