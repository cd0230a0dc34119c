using System.Collections.Concurrent;
using System.Net;

namespace Epsilon.Core.Scheduling;

internal enum Lane
{
    /// <summary>Changes and other short commands, for which a client waits.</summary>
    Changes,

    /// <summary>Commands that go through a whole zone.</summary>
    Bulk,

    /// <summary>Renewals and key steps, which must not wait for loads.</summary>
    Upkeep,

    /// <summary>Reading the journal into the replica, which must not wait for an HSM.</summary>
    Replicas,

    /// <summary>Looking for what is new in the journal.</summary>
    Polls,

    /// <summary>Waits for other servers.</summary>
    Network,
}

/// <summary>
/// Runs work that blocks, away from the thread pool that heartbeats use. Each lane has threads of its own, so work of
/// one kind never waits behind work of another.
/// </summary>
internal sealed class Lanes
{
    /// <summary>A server that is silent for a thousand zones must leave threads for the other servers.</summary>
    private const int NetworkThreads = 512, ThreadsPerServer = 64;

    /// <summary>
    /// More than the cores, because small jobs mostly wait for the disk. It also bounds their memory.
    /// </summary>
    internal static readonly int Width = Math.Max(16, Environment.ProcessorCount);

    private readonly WorkerPool[] _pools =
    [
        .. from lane in Enum.GetValues<Lane>()
           select new WorkerPool($"{lane}", lane == Lane.Network ? NetworkThreads : Width),
    ];

    private readonly ConcurrentDictionary<string, SemaphoreSlim> _turns = [];
    private readonly ConcurrentDictionary<IPEndPoint, SemaphoreSlim> _servers = [];

    /// <param name="cancellation">Only keeps the job from starting.</param>
    public Task<T> RunAsync<T>(Lane lane, Func<T> job, CancellationToken cancellation) =>
        _pools[(int)lane].RunAsync(job, cancellation);

    /// <summary>
    /// Runs a job while no other runs for the zone on this node. A job can outlive the actor that started it, and the
    /// next actor's first job would otherwise take its snapshot for a leftover.
    /// </summary>
    /// <param name="zone">Its <see cref="ZoneId"/>.</param>
    public Task<T> InTurnAsync<T>(Lane lane, string zone, Func<T> job, CancellationToken cancellation) =>
        RunWithinAsync(_turns.GetOrAdd(zone, _ => new SemaphoreSlim(1)), lane, job, cancellation);

    /// <summary>Runs a conversation with another server. It holds no zone's turn.</summary>
    public Task<T> TalkAsync<T>(IPEndPoint server, Func<T> talk, CancellationToken cancellation) => RunWithinAsync(
        _servers.GetOrAdd(server, _ => new SemaphoreSlim(ThreadsPerServer)), Lane.Network, talk, cancellation);

    private async Task<T> RunWithinAsync<T>(SemaphoreSlim limit, Lane lane, Func<T> job, CancellationToken cancellation)
    {
        await limit.WaitAsync(cancellation).ConfigureAwait(false);
        try
        {
            return await RunAsync(lane, job, cancellation).ConfigureAwait(false);
        }
        finally
        {
            limit.Release();
        }
    }
}
