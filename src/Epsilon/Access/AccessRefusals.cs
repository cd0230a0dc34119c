using Epsilon.Api;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Policy;
using Microsoft.AspNetCore.Http;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Access;

/// <summary>Ends a request that is not authorized as any other error of the API, with its reason.</summary>
internal sealed class AccessRefusals : IAuthorizationMiddlewareResultHandler
{
    public async Task HandleAsync(
        RequestDelegate next,
        HttpContext context,
        AuthorizationPolicy policy,
        PolicyAuthorizationResult authorizeResult)
    {
        if (authorizeResult.Succeeded)
        {
            await next(context);
        }
        else if (!ApiMiddleware.Covers(context))
        {
            context.Response.StatusCode = Status403Forbidden;
        }
        else if (authorizeResult.Forbidden)
        {
            var reason = authorizeResult.AuthorizationFailure?.FailureReasons.FirstOrDefault()?.Message;
            throw new ProblemException(Status403Forbidden, reason ?? "This route is closed to every token.");
        }
        else
        {
            throw (await context.AuthenticateAsync()).Failure as ProblemException
                ?? new(Status401Unauthorized, "Give the API token, as Authorization: Bearer TOKEN.");
        }
    }
}
