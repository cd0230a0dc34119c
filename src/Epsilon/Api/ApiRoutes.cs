using Epsilon.Dns;
using Epsilon.Output;
using Epsilon.Serving;
using Epsilon.Settings;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>Everything under /v1: the token, the routes, and the form of errors.</summary>
/// <param name="core">Null while the node is starting.</param>
internal sealed class ApiRoutes(ApiToken token, Func<LocalCore?> core, SigningSettings defaults)
{
    public async Task ServeAsync(HttpContext context)
    {
        try
        {
            if (!token.Admits(context.Request.Headers.Authorization))
            {
                context.Response.Headers.WWWAuthenticate = "Bearer";
                throw new ProblemException(
                    Status401Unauthorized, "Give the API token, as Authorization: Bearer TOKEN.");
            }

            await RouteAsync(
                context, core() ?? throw new ProblemException(Status503ServiceUnavailable, "The node is starting."));
        }
        catch (Exception error) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            var problem = Explain(error).Problem;
            context.Response.StatusCode = problem.Status;
            if (problem.Status == Status503ServiceUnavailable)
                context.Response.Headers.RetryAfter = "1";
            await context.Response.WriteAsJsonAsync(problem, Documents.Options, "application/problem+json");
        }
    }

    private static ProblemException Explain(Exception error)
    {
        if (error is ProblemException problem)
            return problem;
        if (error is BadHttpRequestException bad)
            return new ProblemException(bad.StatusCode, bad.Message);
        Terminal.Say($"error: A fault in Epsilon cost a request its answer: {error}");
        return new ProblemException(Status500InternalServerError, "There was a fault in Epsilon. Its log has more.");
    }

    /// <summary>From the target as it was sent, since an origin may hold an encoded slash or be a lone dot.</summary>
    private static string[] SegmentsOf(HttpContext context)
    {
        var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Split('?')[0];
        var path = target.StartsWith('/') ? target : context.Request.Path.ToUriComponent();
        return Array.ConvertAll(path.Split('/')[2..], Uri.UnescapeDataString);
    }

    private static Name OriginOf(string text)
    {
        try
        {
            return text == "@" ? Name.Root : Name.Parse(text).ToLower();
        }
        catch (FormatException error)
        {
            throw new ProblemException(Status400BadRequest, $"The origin is not a name. {error.Message}");
        }
    }

    private static ProblemException Only(string methods, HttpContext context)
    {
        context.Response.Headers.Allow = methods;
        return new ProblemException(Status405MethodNotAllowed, $"This route takes {methods}.");
    }

    private Task RouteAsync(HttpContext context, LocalCore core)
    {
        var (reads, writes) = (new ZoneReads(context, core), new ZoneWrites(context, core.Node.Zones, defaults));
        return (context.Request.Method, SegmentsOf(context)) switch
        {
            ("GET", ["zones"] or ["zones", ""]) => reads.ListAsync(),
            ("GET", ["zones", var origin]) => reads.DescribeAsync(OriginOf(origin)),
            ("GET", ["zones", var origin, "export"]) => reads.ExportAsync(OriginOf(origin)),
            ("PUT", ["zones", var origin]) => writes.LoadAsync(OriginOf(origin)),
            ("DELETE", ["zones", var origin]) => writes.RemoveAsync(OriginOf(origin)),
            ("POST", ["zones", var origin, "changes"]) => writes.ChangeAsync(OriginOf(origin)),
            (_, ["zones"] or ["zones", _, "export"]) => throw Only("GET", context),
            (_, ["zones", _]) => throw Only("GET, PUT, DELETE", context),
            (_, ["zones", _, "changes"]) => throw Only("POST", context),
            _ => throw new ProblemException(Status404NotFound, "There is no such route."),
        };
    }
}
