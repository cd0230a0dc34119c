using Epsilon.Access;
using Epsilon.Core.Access;
using Epsilon.Core.Connections;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Output;
using Epsilon.Serving;
using Epsilon.Settings;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>What holds for every request under /v1: the form of errors, and the limits.</summary>
internal sealed class ApiMiddleware(HttpSettings settings, ILogger log)
{
    public static bool Covers(HttpContext context) => context.Request.Path.StartsWithSegments("/v1");

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        if (!Covers(context))
        {
            await next(context);
            return;
        }

        try
        {
            UsePathAsSent(context);
            await next(context);
            RequireRoute(context.Response);
        }
        catch (Exception error) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            var problem = WithRightToForce(Explain(error).Problem, context.Features.Get<Caller>());
            context.Features.Set(problem);
            context.Response.StatusCode = problem.Status;
            if (problem.Status == Status401Unauthorized)
                context.Response.Headers.WWWAuthenticate = "Bearer";
            if (problem.Status == Status408RequestTimeout)
                context.Response.Headers.Connection = "close";
            if (problem.Status == Status503ServiceUnavailable)
                context.Response.Headers.RetryAfter = "1";
            await context.Response.WriteAsJsonAsync(problem, Documents.Options, "application/problem+json");
        }
    }

    /// <summary>It follows the authorization, since only a request with the right may keep a connection.</summary>
    public async Task LimitAsync(HttpContext context, RequestDelegate next)
    {
        using var request = !Covers(context) ? null : ConnectionLimit.TryBeginRequest(context)
            ?? throw new ProblemException(
                Status503ServiceUnavailable,
                "Too many requests are under way, and this one was not begun. Send fewer at once, or raise "
                + "epsilon.http-limits.max-connections.");
        await next(TimedBody.Install(context, settings.IdleTimeout, TimeProvider.System));
    }

    /// <summary>
    /// An origin may hold an encoded slash or be a lone dot, so <see cref="Call"/> decodes it after the routing.
    /// </summary>
    private static void UsePathAsSent(HttpContext context)
    {
        var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Split('?')[0];
        context.Request.Path = new PathString(target.StartsWith('/') ? target : context.Request.Path.ToUriComponent());
    }

    /// <summary>A refusal that offers force does not know whether the token may use that.</summary>
    private static Problem WithRightToForce(Problem problem, Caller? caller) =>
        caller?.Role < Role.Admin && problem.Status is Status409Conflict or Status422UnprocessableEntity
        && problem.Detail.Contains("--force", StringComparison.Ordinal)
            ? problem with { Detail = $"{problem.Detail} {AccessRule.LacksRole(caller, Role.Admin, "To force it")}" }
            : problem;

    private static void RequireRoute(HttpResponse response)
    {
        if (response is { HasStarted: false, StatusCode: Status404NotFound })
            throw new ProblemException(Status404NotFound, "There is no such route.");
        if (response is { HasStarted: false, StatusCode: Status405MethodNotAllowed })
            throw new ProblemException(Status405MethodNotAllowed, $"This route takes {response.Headers.Allow}.");
    }

    private ProblemException Explain(Exception error)
    {
        switch (error)
        {
            case ProblemException problem:
                return problem;
            case BadHttpRequestException bad:
                return new ProblemException(bad.StatusCode, bad.Message);
            case StorageException:
                return new ProblemException(Status503ServiceUnavailable, error.Message);
            case RefusalException refusal:
                return Call.ProblemOf(ZoneReport.Failed(refusal.Trouble, refusal.Message));
            default:
                log.RequestFault($"{error}");
                return new ProblemException(
                    Status500InternalServerError, "There was a fault in Epsilon. Its log has more.");
        }
    }
}
