using System.Net;
using Epsilon.Api;
using Epsilon.Monitoring;
using Epsilon.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Epsilon.Serving;

/// <summary>/healthz, /readyz and /metrics, which need no token.</summary>
/// <param name="host">The services of the server itself.</param>
internal sealed class ProbeEndpoints(IServiceProvider host)
{
    public static Task SayAsync(HttpContext context, string text)
    {
        context.Response.ContentType = "text/plain";
        return context.Response.WriteAsync($"{text}\n");
    }

    /// <summary>A server of its own has no route of the API to give away, and connections of its own.</summary>
    public Task<WebApplication> StartAsync(IPEndPoint endpoint, HttpSettings settings) =>
        WebServer.StartAnotherAsync($"{endpoint}", "--http-probes", builder =>
        {
            HttpEndpoints.Listen(builder, endpoint, settings.Connections.Probes, settings.IdleTimeout);
            var app = builder.Build();
            MapHealth(app);
            MapMetrics(app);
            return app;
        });

    public void MapHealth(WebApplication app)
    {
        Map(app, "/healthz", new("getHealth", "Whether the process runs"), context => SayAsync(context, "ok"));
        Map(app, "/readyz", new("getReadiness", "Whether the process can do its work") { Failures = [503] }, context =>
        {
            var isReady = IsReady();
            context.Response.StatusCode = isReady ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
            return SayAsync(context, isReady ? "ready" : "not ready");
        });
    }

    public void MapMetrics(WebApplication app)
    {
        var metrics = new Lazy<NodeMetrics>(
            () => NodeMetrics.For(Get<IZoneSource>(), Get<ServeSettings>(), Get<ProcessResources>(), IsReady));
        Map(app, "/metrics", new("getMetrics", "Metrics for Prometheus"), context =>
        {
            context.Response.ContentType = Scrape.ContentType;
            return metrics.Value.Collect().WriteAsync(context.Response.Body, context.RequestAborted);
        });
    }

    /// <summary>Load balancers also probe with HEAD and OPTIONS, so any method is answered. GET is described.</summary>
    private static void Map(WebApplication app, string path, Operation operation, RequestDelegate answer)
    {
        app.Map(path, answer).AllowAnonymous();
        app.MapGet(path, answer).AllowAnonymous()
            .Describe(operation with { IsOpen = true, Answer = Body.Text("text/plain") }, "node");
    }

    private bool IsReady() => Get<ReloadService>().IsReady;

    private T Get<T>()
        where T : notnull => host.GetRequiredService<T>();
}
