using System.Text.Encodings.Web;
using Epsilon.Api;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Epsilon.Access;

/// <summary>Wires the API's tokens into ASP.NET Core's authentication and authorization.</summary>
internal static class ApiAccess
{
    /// <summary>AddAuthentication would also bring data protection, which writes a key into the home folder.</summary>
    public static void AddTo(IServiceCollection services, ApiToken own) => services
        .AddSingleton(own).AddSingleton<TokenCheck>().AddSingleton(UrlEncoder.Default)
        .AddAuthenticationCore(authentication =>
        {
            authentication.AddScheme<TokenHandler>(TokenHandler.Name, displayName: null);
            authentication.DefaultScheme = TokenHandler.Name;
        })
        .AddSingleton<IAuthorizationMiddlewareResultHandler, AccessRefusals>()
        .AddAuthorization(authorization => authorization.FallbackPolicy =
            new AuthorizationPolicyBuilder().RequireAssertion(MayLearnOfNoRoute).Build());

    /// <summary>Without a role the endpoint has no rule, and the fallback policy closes it.</summary>
    public static T Require<T>(this T endpoint, Operation operation) where T : IEndpointConventionBuilder =>
        operation.Role is { } role
            ? endpoint.RequireAuthorization(
                policy => policy.AddRequirements(new AccessRule(role, operation.IsForAllZones)))
            : endpoint;

    /// <summary>The fallback policy lets a request on only to a 404 or a 405, and under /v1 with a token.</summary>
    private static bool MayLearnOfNoRoute(AuthorizationHandlerContext request) =>
        request.Resource is HttpContext context && context.GetEndpoint() is not RouteEndpoint
        && (request.User.Identity?.IsAuthenticated == true || !ApiMiddleware.Covers(context));
}
