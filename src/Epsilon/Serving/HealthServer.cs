using System.Net;
using System.Net.Sockets;
using Epsilon.Commands;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Epsilon.Serving;

/// <summary>/healthz says that the process runs, and /readyz that it answers for all its zones.</summary>
internal static class HealthServer
{
    public static async Task<WebApplication> StartAsync(IPEndPoint endpoint, Func<bool> isReady)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(endpoint));
        builder.Services.AddSingleton<IHostLifetime, NoSignals>();
        var app = builder.Build();
        app.Run(context =>
        {
            (context.Response.StatusCode, var text) = context.Request.Path.Value switch
            {
                "/healthz" => (StatusCodes.Status200OK, "ok"),
                "/readyz" when isReady() => (StatusCodes.Status200OK, "ready"),
                "/readyz" => (StatusCodes.Status503ServiceUnavailable, "not ready"),
                _ => (StatusCodes.Status404NotFound, "not found"),
            };
            context.Response.ContentType = "text/plain";
            return context.Response.WriteAsync($"{text}\n");
        });

        try
        {
            await app.StartAsync();
            return app;
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            await app.DisposeAsync();
            throw new CommandException($"Cannot listen for HTTP on {endpoint}: {error.GetBaseException().Message}. "
                + "Stop what holds the port, or choose another --http.");
        }
    }

    /// <summary>The default lifetime would take the signals for itself.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
