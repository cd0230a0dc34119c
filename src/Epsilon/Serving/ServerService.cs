using Microsoft.Extensions.Hosting;

namespace Epsilon.Serving;

/// <summary>
/// A part of the server. It begins once <c>--http</c> listens, so that probes are answered while it waits.
/// </summary>
internal abstract class ServerService(IHostApplicationLifetime lifetime) : BackgroundService
{
    protected bool IsStopping => lifetime.ApplicationStopping.IsCancellationRequested;

    /// <param name="stopping">Cancelled as soon as the server is told to stop.</param>
    protected abstract Task RunAsync(CancellationToken stopping);

    protected sealed override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken, lifetime.ApplicationStopping);
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var registration = lifetime.ApplicationStarted.Register(started.SetResult);
        try
        {
            await started.Task.WaitAsync(ending.Token);
            await RunAsync(ending.Token);
        }
        catch (OperationCanceledException) when (ending.IsCancellationRequested)
        {
            // A stop is no failure.
        }
    }

    protected static async Task UntilAsync(Func<bool> condition, CancellationToken stopping)
    {
        while (!condition())
            await Task.Delay(TimeSpan.FromMilliseconds(20), stopping);
    }
}
