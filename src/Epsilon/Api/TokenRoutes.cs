using System.Text.Json.Serialization;
using Epsilon.Core.Access;
using Epsilon.Settings;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <param name="Role">One of read, change and admin.</param>
/// <param name="Zones">Empty for all zones.</param>
/// <param name="Expires">Null if it never does.</param>
internal sealed record TokenDocument(string Name, string Role, IReadOnlyList<string> Zones, DateTimeOffset? Expires)
{
    /// <summary>Null, like the next two, where a token is shown to its own holder.</summary>
    public DateTimeOffset? Created { get; init; }

    public string? Author { get; init; }

    /// <summary>One of valid, expired and revoked.</summary>
    public string? State { get; init; }

    /// <summary>The secret. Only the answer that creates it has it.</summary>
    public string? Token { get; init; }

    public IReadOnlyList<string>? Warnings { get; init; }
}

internal sealed record TokenList(IReadOnlyList<TokenDocument> Tokens);

/// <param name="Zones">Left out for all zones.</param>
/// <param name="Expires">A time, a date, or a duration from now.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record NewToken(string? Name, string? Role, IReadOnlyList<string?>? Zones, string? Expires);

/// <summary>The routes about the API's own tokens.</summary>
internal static class TokenRoutes
{
    private const int MostZones = 10_000;

    public static void Map(Routes routes)
    {
        routes.Add("GET", "token", DescribeAsync, new("getToken", "What the token of this request may do")
        {
            Role = Role.Read,
            Answer = Body.Json<TokenDocument>(),
            Failures = [],
        });
        var list = new Operation("listTokens", "The tokens that are not revoked, without their secrets")
        {
            Role = Role.Admin,
            IsForAllZones = true,
            Answer = Body.Json<TokenList>(),
            Failures = [],
        };
        routes.Add("GET", "tokens", ListAsync, list);
        routes.Add("POST", "tokens", CreateAsync, list with
        {
            Id = "createToken",
            Summary = "Create a token, whose secret is in this answer only",
            Parameters = [Parameter.Author],
            Request = Body.Json<NewToken>(),
            Answer = Body.Json<TokenDocument>(),
            Failures = [409, 413],
        });
        routes.Add("DELETE", "tokens/{name}", RevokeAsync, list with
        {
            Id = "revokeToken",
            Summary = "Revoke a token at every node",
            Parameters = [Parameter.Author],
            Answer = Body.Json<TokenDocument>(),
            Failures = [404, 409],
        });
    }

    public static Role RoleOf(string text) => Values.OneOf(text, Enum.GetValues<Role>(), role => role.ToText());

    /// <summary>The error does not quote the text, which may be a secret that was pasted in its place.</summary>
    public static string NameOf(string text) =>
        text is { Length: <= 63 } and [var first, ..] && char.IsAsciiLetterOrDigit(first)
        && text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '.' or '@')
            ? text
            : throw new FormatException("The name of a token has up to 63 letters, digits, hyphens, underscores, dots "
                + "and at signs, and begins with a letter or a digit.");

    private static Task DescribeAsync(Call call) => call.AnswerAsync(Describe(call.Caller));

    private static Task ListAsync(Call call) => call.AnswerAsync(new TokenList(
    [
        .. call.Policies.Stored.Tokens.Unrevoked.OrderBy(token => token.Caller.Name, StringComparer.OrdinalIgnoreCase)
            .Select(token => Describe(token, call)),
    ]));

    private static async Task CreateAsync(Call call)
    {
        var body = await call.ReadAsync<NewToken>("""{"name": ..., "role": ..., "zones": [...], "expires": ...}""");
        var caller = Parse(body, TimeProvider.System.GetUtcNow());
        call.Audit.Entry.Saying(ClientText.Quote(call.Context, $"asked for {caller.Name} as {caller.Role.ToText()}"));
        var secret = await call.Node.TokenEditor.CreateAsync(caller, call.Author, call.Audit);

        var missing = caller.Zones.Where(origin => call.Replicas[origin] is null)
            .Select(origin => $"There is no zone {origin} yet. The token holds for it once there is.")
            .Take(10).ToList();
        call.Context.Response.Headers.CacheControl = "no-store";
        await call.AnswerAsync(Describe(call.Policies.Stored.Tokens.All[StoredToken.HashOf(secret)], call) with
        {
            Token = secret,
            Warnings = missing.Count > 0 ? missing : null,
        });
    }

    private static async Task RevokeAsync(Call call)
    {
        var name = Call.Read("name", Uri.UnescapeDataString($"{call.Context.Request.RouteValues["name"]}"), NameOf, "");
        if (name.Equals(Caller.Server.Name, StringComparison.OrdinalIgnoreCase))
        {
            throw new ProblemException(
                Status409Conflict,
                "The server's own token is not stored. Change EPSILON_TOKEN or the file token, and restart each node.");
        }

        var token = await call.Node.TokenEditor.RevokeAsync(name, call.Author, call.Audit)
            ?? throw new ProblemException(Status404NotFound, $"There is no token {name}. See `epsilon token list`.");
        await call.AnswerAsync(Describe(token, call));
    }

    /// <summary>An empty list of zones is refused, so that a script's slip cannot give out all of them.</summary>
    private static Caller Parse(NewToken body, DateTimeOffset now)
    {
        if (body.Zones is { Count: 0 or > MostZones })
        {
            throw new ProblemException(
                Status400BadRequest, $"zones: Give from 1 to {MostZones:N0} origins, or leave it out for all zones.");
        }

        var zones = (body.Zones ?? []).Select((zone, index) => zone is { Length: > 0 }
            ? Call.Read($"zones[{index}]", zone, Values.Origin, default)
            : throw new ProblemException(Status400BadRequest, $"zones[{index}]: It is empty. The root is @."));
        var expires = Call.Read<DateTimeOffset?>("expires", body.Expires, text => Values.TimeFrom(now, text), null);
        return expires <= now
            ? throw new ProblemException(Status400BadRequest, $"expires: {expires:u} has passed. Give a later time.")
            : new Caller(
                Call.Read("name", body.Name ?? "", NameOf, ""),
                Call.Read("role", body.Role ?? "", RoleOf, default),
                [.. zones.Distinct().Order()])
            {
                Expires = expires,
            };
    }

    private static TokenDocument Describe(Caller caller) =>
        new(caller.Name, caller.Role.ToText(), [.. caller.Zones.Select(origin => $"{origin}")], caller.Expires);

    private static TokenDocument Describe(StoredToken token, Call call) => Describe(token.Caller) with
    {
        Created = token.Created,
        Author = token.Author,
        State = call.Policies.Stored.Tokens.Revoked.Contains(token.Hash) ? "revoked"
            : token.Caller.HasExpired(TimeProvider.System.GetUtcNow()) ? "expired"
            : "valid",
    };
}
