using System.Net.Sockets;
using Epsilon.Commands;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Epsilon.Serving;

/// <summary>Starts and stops a Kestrel, and puts its failure to listen into words.</summary>
internal static class WebServer
{
    /// <summary>How long the requests under way have to end.</summary>
    private static readonly TimeSpan Draining = TimeSpan.FromSeconds(5);

    public static async Task StartAsync(WebApplication app, string address, string flag)
    {
        try
        {
            await app.StartAsync();
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw CannotListen(address, flag, error);
        }
    }

    /// <summary>For a server beside the host's own, which leaves the signals to that.</summary>
    public static async Task<WebApplication> StartAnotherAsync(
        string address, string flag, Func<WebApplicationBuilder, WebApplication> build)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore();
        builder.Services.AddSingleton<IHostLifetime, NoSignals>();
        try
        {
            var app = build(builder);
            await StartAsync(app, address, flag);
            return app;
        }
        catch (SocketException error)
        {
            throw CannotListen(address, flag, error);
        }
    }

    public static async Task StopAsync(WebApplication app)
    {
        using var deadline = new CancellationTokenSource(Draining);
        await app.StopAsync(deadline.Token);
        await app.DisposeAsync();
    }

    public static CommandException CannotListen(string address, string flag, Exception error) => new(
        $"Cannot listen on {address}: {error.GetBaseException().Message}. "
        + $"Stop what holds the port, or choose another {flag}.");

    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
