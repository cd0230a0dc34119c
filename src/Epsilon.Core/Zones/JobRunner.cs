using System.Collections.Concurrent;
using System.Threading.Channels;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Runs the long, blocking work of zones on threads of their own, away from the pool that heartbeats use.
/// Only a few jobs run at once, which bounds their memory.
/// </summary>
internal sealed class JobRunner
{
    /// <summary>More than the cores, because small jobs mostly wait for the disk.</summary>
    private static readonly int Width = Math.Max(16, Environment.ProcessorCount);

    private readonly Channel<bool> _working = Channel.CreateBounded<bool>(Width);

    /// <summary>Jobs that wait for an HSM must not keep a node from following the journal.</summary>
    private readonly Channel<bool> _reading = Channel.CreateBounded<bool>(Width);
    private readonly ConcurrentDictionary<string, SemaphoreSlim> _turns = [];

    /// <summary>
    /// A job can outlive the actor that started it. The next actor's first job waits for it, or each could take the
    /// other's snapshot for a leftover.
    /// </summary>
    /// <param name="zone">Its <see cref="ZoneId"/>.</param>
    /// <param name="onlyReads">Whether the job signs nothing, and waits for no other server.</param>
    public async Task<T> RunAsync<T>(string zone, Func<T> job, bool onlyReads, CancellationToken cancellation)
    {
        var turn = _turns.GetOrAdd(zone, _ => new SemaphoreSlim(1));
        await turn.WaitAsync(cancellation).ConfigureAwait(false);
        try
        {
            return await RunAsync(onlyReads ? _reading : _working, job, cancellation).ConfigureAwait(false);
        }
        finally
        {
            turn.Release();
        }
    }

    private static async Task<T> RunAsync<T>(Channel<bool> slots, Func<T> job, CancellationToken cancellation)
    {
        await slots.Writer.WriteAsync(true, cancellation).ConfigureAwait(false);
        try
        {
            return await Background.OnOwnThread(job, cancellation).ConfigureAwait(false);
        }
        finally
        {
            slots.Reader.TryRead(out _);
        }
    }
}
