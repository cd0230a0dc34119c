using Epsilon.Api;
using Epsilon.Core.Access;
using Epsilon.Serving;
using Microsoft.AspNetCore.Http;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Access;

/// <summary>
/// Among a request's features if it has shown a real token that is revoked or has expired. It gives no rights.
/// </summary>
internal sealed record RefusedToken(Caller Caller);

/// <summary>Finds whom a secret stands for. It reads the node's memory, and never the database.</summary>
internal sealed class TokenCheck(ApiToken own, CoreService core, TimeProvider time)
{
    private static readonly TimeSpan WatchInterval = TimeSpan.FromSeconds(1);

    private TokenSet Tokens => core.State.Policies.Current.Stored.Tokens;

    /// <exception cref="ProblemException">It is no valid token, or this node cannot tell.</exception>
    public Caller Admit(string secret, HttpContext context)
    {
        if (own.Is(secret))
            return Caller.Server;
        if (!secret.StartsWith(StoredToken.Prefix, StringComparison.Ordinal))
            throw UnknownToken();
        if (core.Node is not { } node)
            throw new ProblemException(Status503ServiceUnavailable, "The node is starting.");

        // The time of a lookup by hash tells nothing about a secret.
        var token = Tokens.All.GetValueOrDefault(StoredToken.HashOf(secret));
        if (token is not null && RefusalOf(token) is { } refusal)
        {
            context.Features.Set(new RefusedToken(token.Caller));
            throw refusal;
        }

        if (!node.TokenEditor.KnowsRevocations(node.IsUp))
        {
            throw new ProblemException(
                Status503ServiceUnavailable,
                "This node is starting or cannot reach its database, and so cannot tell whether the token is revoked. "
                + "Ask another node, or use the server's own token.");
        }

        context.Features.Set(token ?? throw UnknownToken());
        return token.Caller;
    }

    /// <summary>
    /// Ends a long request when its token does: an upload gets 401 at its next part, and an answer is cut off. A
    /// command that the zone has been given goes on, so that its client learns the outcome.
    /// </summary>
    public async Task WatchAsync(HttpContext context, RequestDelegate next)
    {
        if (context.Features.Get<StoredToken>() is not { } token)
        {
            await next(context);
            return;
        }

        void CheckUpload(long received)
        {
            if (RefusalOf(token) is { } refusal)
                throw refusal;
        }

        void CheckAnswer(object? state)
        {
            if (context.Response.HasStarted && RefusalOf(token) is not null)
                context.Abort();
        }

        context.Request.Body = new MeteredBody(context.Request.Body, CheckUpload);
        await using var timer = time.CreateTimer(CheckAnswer, null, WatchInterval, WatchInterval);
        await next(context);
    }

    private static ProblemException UnknownToken() => new(Status401Unauthorized, "There is no such token.");

    private ProblemException? RefusalOf(StoredToken token) =>
        Tokens.Revoked.Contains(token.Hash) ? new(Status401Unauthorized, $"The token {token.Caller.Name} is revoked.")
        : token.Caller.HasExpired(time.GetUtcNow())
            ? new(Status401Unauthorized, $"The token {token.Caller.Name} expired at {token.Caller.Expires:u}.")
        : null;
}
