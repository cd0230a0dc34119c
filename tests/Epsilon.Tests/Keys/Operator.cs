using System.Text.Json.Nodes;

namespace Epsilon.Tests.Keys;

/// <summary>A server in a site of its own, and the commands that are run beside it.</summary>
internal sealed class Operator : IDisposable
{
    private readonly string _http = $"{Loopback.FreeEndpoint()}";

    public Site Site { get; } = new();

    public Server Server { get; private set; } = null!;

    public void Serve(params IEnumerable<string> arguments) => Server = Site.Serve([.. arguments, "--http", _http]);

    /// <param name="words">Separated by spaces.</param>
    /// <param name="more">Arguments that may hold spaces.</param>
    public ToolResult Run(string words, params IEnumerable<string> more) =>
        Site.Run([.. words.Split(' '), .. more, "--server", $"http://{_http}"]);

    /// <summary>Asserts success, and returns the output.</summary>
    public string Do(string words, params IEnumerable<string> more) => Run(words, more).Succeeded();

    /// <summary>Each key's role, state and DNSKEY.</summary>
    public List<string> Keys(string origin) =>
    [
        .. JsonNode.Parse(Do($"key list {origin} --json"))!["keys"]!.AsArray()
            .Select(key => $"{key!["role"]} {key["state"]} {key["dnskey"]}"),
    ];

    public void Dispose() => Site.Dispose();
}
