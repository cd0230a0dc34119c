using System.Net;
using System.Text.Json.Nodes;

namespace Epsilon.Tests.Api;

/// <summary>One process that starts with no zone, for all the tests of a class.</summary>
public sealed class ServedApi : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    public ServedApi()
    {
        var endpoint = Loopback.FreeEndpoint();
        Server = Site.Serve("--http", $"{endpoint}");
        Site.Environment["EPSILON_SERVER"] = Url = $"http://{endpoint}";
        Token = File.ReadAllText(Site.PathOf("epsilon-data/token")).Trim();
    }

    internal Site Site { get; } = new();

    internal Server Server { get; }

    internal string Url { get; }

    internal string Token { get; }

    public void Dispose()
    {
        _http.Dispose();
        Site.Dispose();
    }

    /// <summary>The entries of the audit trail that pass some filters, the latest first.</summary>
    internal async Task<List<JsonNode>> AuditAsync(string filters) =>
        [.. (await CallAsync(HttpStatusCode.OK, $"GET audit?{filters}"))["entries"]!.AsArray().OfType<JsonNode>()];

    /// <summary>Asserts that the audit trail has just one entry of an action that was done since some time.</summary>
    internal async Task RequireAuditEntryAsync(string action, DateTimeOffset since) => Assert.Single(
        await AuditAsync($"outcome=done&since={since.UtcDateTime:O}"), entry => $"{entry["action"]}" == action);

    /// <summary>Asserts the status, and that an error is a problem document.</summary>
    /// <param name="line">A method and a route below /v1/.</param>
    /// <param name="headers">Each as <c>Name: value</c>. The token is given unless there is another.</param>
    internal async Task<JsonNode> CallAsync(
        HttpStatusCode status, string line, string? body = null, params string[] headers)
    {
        var words = line.Split(' ');
        using var request = new HttpRequestMessage(new HttpMethod(words[0]), $"{Url}/v1/{words[1]}");
        request.Content = body is null ? null : new StringContent(body);
        var fields = headers.Append($"Authorization: Bearer {Token}").Select(header => header.Split(": "));
        foreach (var field in fields.DistinctBy(field => field[0]))
            request.Headers.TryAddWithoutValidation(field[0], field[1]);

        using var response = await _http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.StatusCode == status, $"{line} got {response.StatusCode}: {text}");
        var type = response.IsSuccessStatusCode ? "application/json" : "application/problem+json";
        Assert.Equal(type, response.Content.Headers.ContentType?.MediaType);
        return JsonNode.Parse(text)!;
    }
}
