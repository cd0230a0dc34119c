using Epsilon.Api;
using Epsilon.Core.Access;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;

namespace Epsilon.Access;

/// <summary>
/// What a route asks of a token: a role, and the zone in its path or else all zones. It looks at no zone, so the
/// refusal is the same for one that exists and one that does not.
/// </summary>
internal sealed class AccessRule(Role role, bool isForAllZones)
    : AuthorizationHandler<AccessRule, HttpContext>, IAuthorizationRequirement
{
    public static string LacksRole(Caller caller, Role needed, string what) =>
        $"{what} takes the role {needed.ToText()}, and the token {caller.Name} has {caller.Role.ToText()}.";

    public static string LacksZones(Caller caller, string what) =>
        $"{what} takes a token for all zones, and the token {caller.Name} is only for some.";

    protected override Task HandleRequirementAsync(
        AuthorizationHandlerContext context, AccessRule requirement, HttpContext resource)
    {
        if (resource.Features.Get<Caller>() is not { } caller)
            return Task.CompletedTask;
        if (FaultOf(caller, resource) is { } fault)
            context.Fail(new AuthorizationFailureReason(this, fault));
        else
            context.Succeed(requirement);
        return Task.CompletedTask;
    }

    private string? FaultOf(Caller caller, HttpContext context) =>
        caller.Role < role ? LacksRole(caller, role, "This")
        : caller.HasAllZones ? null
        : isForAllZones ? LacksZones(caller, "This")
        : context.Request.RouteValues.ContainsKey("origin") && !caller.Sees(Call.NameInPath(context, "origin"))
            ? $"The token {caller.Name} is not for this zone."
        : null;
}
