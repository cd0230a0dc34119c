using Epsilon.Access;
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
    /// <param name="token">The server's own, or null for a process without the API.</param>
    public static void Configure(WebApplicationBuilder builder, HttpSettings settings, ApiToken? token)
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
        if (token is null)
            return;
        ApiDescription.AddTo(builder.Services);
        ApiAccess.AddTo(builder.Services, token);
    }

    public static void Map(WebApplication app, bool hasApi)
    {
        var (settings, resources) = (Get<ServeSettings>(), Get<ProcessResources>());
        var api = new ApiMiddleware(settings.Http, ProcessLog.Logger);
        if (hasApi)
            app.Use(new AuditMiddleware(Get<CoreService>()).InvokeAsync).Use(api.InvokeAsync);

        app.UseStatusCodePages(page => page.HttpContext.Response.StatusCode == StatusCodes.Status404NotFound
            && !ApiMiddleware.Covers(page.HttpContext) ? SayAsync(page.HttpContext, "not found") : Task.CompletedTask);
        app.UseRouting();
        if (hasApi)
            app.UseAuthentication().UseAuthorization().Use(api.LimitAsync).Use(Get<TokenCheck>().WatchAsync);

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
        app.Map(path, answer).AllowAnonymous();
        app.MapGet(path, answer).AllowAnonymous()
            .Describe(operation with { IsOpen = true, Answer = Body.Text("text/plain") }, "node");
    }

    private static Task SayAsync(HttpContext context, string text)
    {
        context.Response.ContentType = "text/plain";
        return context.Response.WriteAsync($"{text}\n");
    }
}
