using Epsilon.Api;
using Epsilon.Core.Connections;
using Epsilon.Monitoring;
using Epsilon.Output;
using Epsilon.Replication;
using Epsilon.Settings;
using Epsilon.Web;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Epsilon.Serving;

/// <summary>
/// All that <c>--http</c> serves: the probes and the metrics, and on a core node the API and the status page.
/// </summary>
internal static class HttpEndpoints
{
    public static void Configure(WebApplicationBuilder builder, HttpSettings settings, bool hasApi)
    {
        var allowed = Descriptors.ConnectionsAllowed(settings.MaxConnections, Descriptors.Share.Http);
        if (allowed < settings.MaxConnections)
            ProcessLog.Logger.FewerHttpConnections(allowed, settings.MaxConnections);

        builder.Services.RemoveAll<IConnectionListenerFactory>()
            .AddSingleton<IConnectionListenerFactory>(new LimitedTransport(allowed, settings.IdleTimeout))
            .AddRoutingCore();
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.KeepAliveTimeout = kestrel.Limits.RequestHeadersTimeout = settings.IdleTimeout;
            kestrel.Listen(settings.Endpoint);
        });
        if (hasApi)
            ApiDescription.AddTo(builder.Services);
    }

    public static void Map(WebApplication app, bool hasApi)
    {
        var (settings, resources) = (Get<ServeSettings>(), Get<ProcessResources>());
        if (hasApi)
        {
            app.Use(new AuditMiddleware(Get<CoreService>()).InvokeAsync);
            app.Use(
                new ApiMiddleware(ApiToken.ForServer(resources.Folder.Root), settings.Http, ProcessLog.Logger)
                    .InvokeAsync);
        }

        app.UseStatusCodePages(page => page.HttpContext.Response.StatusCode == StatusCodes.Status404NotFound
            && !ApiMiddleware.Covers(page.HttpContext) ? SayAsync(page.HttpContext, "not found") : Task.CompletedTask);
        app.UseRouting();

        var metrics = new Lazy<NodeMetrics>(() => NodeMetrics.For(Get<IZoneSource>(), settings, resources, IsReady));
        MapProbe(app, "/healthz", new("getHealth", "Whether the process runs"), context => SayAsync(context, "ok"));
        MapProbe(
            app, "/readyz", new("getReadiness", "Whether the process can do its work") { Failures = [503] }, context =>
        {
            var isReady = IsReady();
            context.Response.StatusCode = isReady ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
            return SayAsync(context, isReady ? "ready" : "not ready");
        });
        MapProbe(app, "/metrics", new("getMetrics", "Metrics for Prometheus"), context =>
        {
            context.Response.ContentType = Scrape.ContentType;
            return metrics.Value.Collect().WriteAsync(context.Response.Body, context.RequestAborted);
        });
        if (hasApi)
        {
            ApiRoutes.Map(app);
            Assets.Map(app);
        }

        bool IsReady() => Get<ReloadService>().IsReady;

        T Get<T>()
            where T : notnull => app.Services.GetRequiredService<T>();
    }

    /// <summary>Load balancers also probe with HEAD and OPTIONS, so any method is answered. GET is described.</summary>
    private static void MapProbe(WebApplication app, string path, Operation operation, RequestDelegate answer)
    {
        app.Map(path, answer);
        app.MapGet(path, answer).Describe(operation with { IsOpen = true, Answer = Body.Text("text/plain") }, "node");
    }

    private static Task SayAsync(HttpContext context, string text)
    {
        context.Response.ContentType = "text/plain";
        return context.Response.WriteAsync($"{text}\n");
    }
}
