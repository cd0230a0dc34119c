using Akka.Actor;
using Akka.Hosting;
using Epsilon.Api;
using Epsilon.Commands;
using Epsilon.Monitoring;
using Epsilon.Output;
using Epsilon.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Epsilon.Serving;

/// <summary>
/// <c>epsilon serve</c> as a generic host. A stop first lets the edge send what it owes, then ends the HTTP requests,
/// and then stops the services in the reverse of the order in which they are added here.
/// </summary>
internal static class ServerHost
{
    /// <summary>How long the HTTP requests under way have to end, after the edge's last answers.</summary>
    private static readonly TimeSpan LastRequests = TimeSpan.FromSeconds(5);

    /// <param name="reread">Reads the settings again, or gives null if they came from a pipe.</param>
    public static async Task<int> RunAsync(ServeSettings settings, Func<SettingSource?> reread)
    {
        using var reloads = new ReloadSignal();
        var roster = settings.Cluster.Has(Roles.Core) ? new ZoneRoster(settings) : null;
        using var resources = new ProcessResources(settings);

        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore();
        builder.Services
            .Configure<HostOptions>(host => host.ShutdownTimeout = settings.Denials.Deadline + LastRequests)
            .AddSingleton(ProcessLog.Factory).AddSingleton(ProcessLog.Logger).AddSingleton(TimeProvider.System)
            .AddSingleton(settings).AddSingleton(resources).AddSingleton(reloads).AddSingleton(reread);
        AddRoles(builder.Services, settings, roster);
        var token = roster is null ? null : ApiToken.ForServer(resources.Folder.Root);
        HttpEndpoints.Configure(builder, settings.Http, resources.HttpCertificate, token);

        await using (var app = builder.Build())
        {
            HttpEndpoints.Map(app, hasApi: roster is not null);
            await RunAsync(app, settings);
        }

        resources.AuditLog.Dispose();
        ProcessLog.Logger.Stopped();
        return ExitStatus.Success;
    }

    private static void AddRoles(IServiceCollection services, ServeSettings settings, ZoneRoster? roster)
    {
        // A core node's own actor system ends when the cluster drops it, so only the edge's can be Akka.Hosting's.
        if (settings.Cluster.Has(Roles.Edge))
        {
            services.AddAkka(
                "edge", akka => akka.AddHocon(EdgeService.ConfigFor(settings.Akka.ForEdge), HoconAddMode.Prepend));
        }

        if (roster is null)
        {
            Add<LinkedCore>().AddSingleton<IZoneSource>(all => all.GetRequiredService<LinkedCore>());
        }
        else
        {
            Add<CoreService>().AddSingleton<IZoneSource>(all => all.GetRequiredService<CoreService>())
                .AddSingleton(roster).AddSingleton<HealthSurveys>();
            if (settings.Cluster is { Node: not null } or { Link: not null })
                Add<MemberWatch>();
        }

        if (settings.Cluster.Has(Roles.Edge))
        {
            Add<SignatureWatch>();
            Add<EdgeService>();
        }

        Add<ReloadService>();

        IServiceCollection Add<T>()
            where T : class,
            IHostedService => services.AddSingleton<T>().AddHostedService(all => all.GetRequiredService<T>());
    }

    /// <summary>A service that fails stops the host, and its failure is then the command's.</summary>
    private static async Task RunAsync(WebApplication app, ServeSettings settings)
    {
        if (settings.Cluster.Has(Roles.Edge))
            AkkaSettings.Start(settings.Akka.ForEdge, app.Services.GetRequiredService<ActorSystem>);
        await using var probes = settings.Http.Probes is { } endpoint
            ? await new ProbeEndpoints(app.Services).StartAsync(endpoint, settings.Http)
            : null;
        try
        {
            await WebServer.StartAsync(app, $"{settings.Http.Endpoint}", "--http");
        }
        catch (OperationCanceledException) when (app.Lifetime.ApplicationStopping.IsCancellationRequested)
        {
            return;
        }

        await app.WaitForShutdownAsync();
        var services = app.Services.GetServices<IHostedService>().OfType<BackgroundService>();
        await (services.Select(service => service.ExecuteTask).FirstOrDefault(task => task?.IsFaulted == true)
            ?? Task.CompletedTask);
    }
}
