using System.Collections.Concurrent;
using System.Threading.Channels;

namespace Epsilon.Core.Zones;

/// <summary>
/// Runs the long, blocking work of zones on threads of their own, away from the pool that heartbeats use.
/// Only a few jobs run at once, which bounds their memory.
/// </summary>
internal sealed class JobRunner
{
    /// <summary>More than the cores, because small jobs mostly wait for the disk.</summary>
    private static readonly int Width = Math.Max(16, Environment.ProcessorCount);

    private readonly Channel<bool> _running = Channel.CreateBounded<bool>(Width);
    private readonly ConcurrentDictionary<string, SemaphoreSlim> _turns = [];

    /// <summary>
    /// A job can outlive the actor that started it. The next actor's first job waits for it, or each could take the
    /// other's snapshot for a leftover.
    /// </summary>
    /// <param name="zone">Its <see cref="ZoneId"/>.</param>
    public async Task<T> RunAsync<T>(string zone, Func<T> job, CancellationToken cancellation)
    {
        var turn = _turns.GetOrAdd(zone, _ => new SemaphoreSlim(1));
        await turn.WaitAsync(cancellation).ConfigureAwait(false);
        try
        {
            return await RunAsync(job, cancellation).ConfigureAwait(false);
        }
        finally
        {
            turn.Release();
        }
    }

    private async Task<T> RunAsync<T>(Func<T> job, CancellationToken cancellation)
    {
        await _running.Writer.WriteAsync(true, cancellation).ConfigureAwait(false);
        try
        {
            return await Task.Factory
                .StartNew(job, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .ConfigureAwait(false);
        }
        finally
        {
            _running.Reader.TryRead(out _);
        }
    }
}
