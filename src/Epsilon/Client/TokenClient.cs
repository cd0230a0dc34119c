using System.Net.Http.Json;
using Epsilon.Api;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary>What each <c>epsilon token</c> command asks of the API, and prints.</summary>
internal sealed class TokenClient(ApiClient api, bool printsJson) : ClientBase(api, printsJson)
{
    /// <summary>Standard output has only the secret, so that a script can take it.</summary>
    public async Task CreateAsync(NewToken token)
    {
        using var content = JsonContent.Create(token, options: Documents.Options);
        var json = await Api.CallAsync(HttpMethod.Post, "tokens", content);
        foreach (var warning in Read<TokenDocument>(json).Warnings ?? [])
            Terminal.Warn(warning);
        Print<TokenDocument>(json, created => [created.Token!]);
    }

    public async Task ListAsync() =>
        Print<TokenList>(await Api.CallAsync(HttpMethod.Get, "tokens"), list => RowsOf(list.Tokens));

    public async Task ShowAsync() =>
        Print<TokenDocument>(await Api.CallAsync(HttpMethod.Get, "token"), token => RowsOf([token]));

    public async Task RevokeAsync(string name) => Print<TokenDocument>(
        await Api.CallAsync(HttpMethod.Delete, $"tokens/{Uri.EscapeDataString(name)}"),
        token => [$"The token {token.Name} is revoked."]);

    private static IEnumerable<string> RowsOf(IEnumerable<TokenDocument> tokens) => ZoneTable.Align(
    [
        ["TOKEN", "ROLE", "STATE", "EXPIRES", "ZONES"],
        .. tokens.Select(token => (string[])
        [
            token.Name,
            token.Role,
            token.State ?? "valid",
            token.Expires is { } end ? $"{end:u}" : "never",
            token.Zones.Count > 0 ? string.Join(' ', token.Zones) : "all",
        ]),
    ]);
}
