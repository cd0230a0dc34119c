using System.Net;
using System.Net.Http.Json;
using System.Net.Security;
using System.Text.Json;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Dns;

namespace Epsilon.Client;

/// <summary>Calls the API of a core node. Every failure is a <see cref="CommandException"/>.</summary>
internal sealed class ApiClient(Uri server, ApiToken token, SslClientAuthenticationOptions tls) : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        SslOptions = tls,
        AllowAutoRedirect = false,
        ConnectTimeout = TimeSpan.FromSeconds(10),
    })
    {
        // A large load takes minutes.
        Timeout = Timeout.InfiniteTimeSpan,
    };

    private static string Author => string.Concat(
        (Environment.GetEnvironmentVariable("EPSILON_AUTHOR") ?? $"{Environment.UserName}@{Environment.MachineName}")
        .Select(letter => char.IsBetween(letter, ' ', '~') ? letter : '?'));

    public static string PathOf(Name origin) => $"zones/{SegmentOf(origin)}";

    public static string SegmentOf(Name name) => name == Name.Root ? "@" : Uri.EscapeDataString($"{name}");

    /// <summary>The answer to a GET, or null if the server has no such route.</summary>
    public async Task<string?> FindAsync(string path)
    {
        try
        {
            return await CallAsync(HttpMethod.Get, path);
        }
        catch (CommandException error) when (Equals(error.Data[nameof(HttpStatusCode)], HttpStatusCode.NotFound))
        {
            return null;
        }
    }

    /// <summary>The answer's JSON, as the server wrote it.</summary>
    public async Task<string> CallAsync(
        HttpMethod method,
        string path,
        HttpContent? content = null,
        string? key = null,
        (string, string)[]? headers = null)
    {
        using var text = new MemoryStream();
        await CopyAsync(method, path, text, content, key, headers);
        return System.Text.Encoding.UTF8.GetString(text.ToArray());
    }

    /// <param name="key">The idempotency key.</param>
    public async Task CopyAsync(
        HttpMethod method,
        string path,
        Stream output,
        HttpContent? content = null,
        string? key = null,
        (string, string)[]? headers = null)
    {
        using var request =
            new HttpRequestMessage(method, $"{server.AbsoluteUri.TrimEnd('/')}/v1/{path}") { Content = content };
        request.Headers.TryAddWithoutValidation("Authorization", token.Header);
        request.Headers.TryAddWithoutValidation(Documents.Author, Author);
        foreach (var (name, value) in headers ?? [])
            request.Headers.TryAddWithoutValidation(name, value);
        request.Headers.ExpectContinue = method == HttpMethod.Put;
        if (key is not null)
            request.Headers.TryAddWithoutValidation(Documents.IdempotencyKey, key);
        var advice = key is null ? "" : $" To send it again safely, add --idempotency-key {key}";
        try
        {
            using var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
            if (!response.IsSuccessStatusCode)
            {
                var isUnsure = response.StatusCode == HttpStatusCode.ServiceUnavailable;
                throw new CommandException(await ExplainAsync(response) + (isUnsure ? advice : ""))
                {
                    Data = { [nameof(HttpStatusCode)] = response.StatusCode },
                };
            }

            await response.Content.CopyToAsync(output);
        }
        catch (Exception error) when (error is HttpRequestException or HttpIOException or OperationCanceledException)
        {
            var reason = error.GetBaseException().Message.TrimEnd('.');
            var remedy = (error as HttpRequestException)?.HttpRequestError switch
            {
                HttpRequestError.SecureConnectionError =>
                    "Check that the node has --http-cert for this name, and give its authority as --ca.",
                HttpRequestError.ResponseEnded when server.Scheme == Uri.UriSchemeHttp =>
                    $"Check --server, and that the node is up. With --http-cert it takes https.{advice}",
                _ => $"Check --server, and that the node is up.{advice}",
            };
            throw new CommandException($"{server} gave no whole answer: {reason}. {remedy}");
        }
    }

    public void Dispose() => _http.Dispose();

    private async Task<string> ExplainAsync(HttpResponseMessage response)
    {
        try
        {
            var problem = await response.Content.ReadFromJsonAsync<Problem>(Documents.Options);
            if (response.StatusCode == HttpStatusCode.Unauthorized)
                return $"{server} refused the token. {problem?.Detail} Set EPSILON_TOKEN to a valid one.";
            if (problem?.Errors is { } errors)
                return string.Join('\n', [.. errors, "Nothing was changed."]);
            if (problem?.Detail is { } detail)
                return detail;
        }
        catch (JsonException)
        {
            // It is not the API that answered.
        }

        return $"{server} answered {(int)response.StatusCode} {response.ReasonPhrase}. "
            + "--server must be a core node's --http.";
    }
}
