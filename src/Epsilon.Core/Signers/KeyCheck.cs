using System.Collections.Concurrent;
using Epsilon.Core.Health;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Signers;

/// <summary>
/// Has each key of a stored zone make one signature, once the zone is in service. A key that cannot is an alarm, and is
/// tried again. It keeps no zone out of service, since stored signatures go on validating.
/// </summary>
/// <param name="stopping">That of the node, as a check outlasts the zone's actor.</param>
internal sealed class KeyCheck(
    SignerPool signers, NodeState node, IZoneObserver observer, TimeProvider time, CancellationToken stopping)
{
    /// <summary>So many zones are checked as they come. The others wait until the start has served them all.</summary>
    internal const int AtOnce = 256;

    /// <summary>Enough that a slow key store leaves some for the zones of the others.</summary>
    private const int MostWorkers = 32;

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(10);

    /// <summary>Checks take turns with denials at each key store, and must not crowd them out at a start.</summary>
    private readonly ConcurrentDictionary<string, SemaphoreSlim> _running = [];
    private readonly ConcurrentQueue<(Name Origin, bool Prepares)> _postponed = [];
    private int _unchecked, _begun, _workers;

    /// <summary>Whether each zone so far has had its first check.</summary>
    public bool HasCheckedAll => Volatile.Read(ref _unchecked) == 0;

    /// <param name="prepares">Whether this node's own stores are to find the keys, whoever makes the check.</param>
    public void Begin(Name origin, bool prepares = false)
    {
        Interlocked.Increment(ref _unchecked);
        if (Interlocked.Increment(ref _begun) <= AtOnce || node.Loaded.IsCompleted)
        {
            _ = RunAsync(origin, prepares);
            return;
        }

        _postponed.Enqueue((origin, prepares));
        if (node.Loaded.IsCompleted || Interlocked.Increment(ref _workers) <= MostWorkers)
            _ = RunPostponedAsync();
    }

    private async Task RunPostponedAsync()
    {
        await node.Loaded.WaitAsync(stopping).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        while (!stopping.IsCancellationRequested && _postponed.TryDequeue(out var zone))
            await RunAsync(zone.Origin, zone.Prepares).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Ends with the first check.</summary>
    private async Task RunAsync(Name origin, bool prepares)
    {
        try
        {
            if (prepares && node.Replicas.Catalog[origin]?.Keys is { } keys)
                signers.Prepare(keys);
            if (!await CheckAsync(origin).ConfigureAwait(false))
                _ = RetryAsync(origin);
        }
        finally
        {
            Interlocked.Decrement(ref _unchecked);
        }
    }

    private async Task RetryAsync(Name origin)
    {
        do
            await Task.Delay(RetryPause, time, stopping).ConfigureAwait(false);
        while (!await CheckAsync(origin).ConfigureAwait(false));
    }

    private async Task<bool> CheckAsync(Name origin)
    {
        var problem = await FindProblemAsync(origin).ConfigureAwait(false);
        if (node.Problems.Set(origin, ProblemKind.Key, problem) && problem?.Reason is { } reason)
            observer.Warn(origin, reason);
        return problem is null;
    }

    private async Task ProveAsync(ZoneKey key)
    {
        var running = _running.GetOrAdd(key.Store, _ => new SemaphoreSlim(4));
        await running.WaitAsync(stopping).ConfigureAwait(false);
        try
        {
            await signers.ProveAsync(key, stopping).ConfigureAwait(false);
        }
        finally
        {
            running.Release();
        }
    }

    /// <summary>The signers of data come first, as more depends on them.</summary>
    private async Task<ZoneHealth?> FindProblemAsync(Name origin)
    {
        if (node.Replicas.Catalog[origin] is not { Keys: { } keys } zone)
            return null;

        foreach (var key in keys.DataSigners.Union(keys.KeySigners))
        {
            try
            {
                await ProveAsync(key).ConfigureAwait(false);
            }
            catch (KeyStoreException error)
            {
                return !keys.DataSigners.Contains(key)
                    ? ZoneHealth.Warning($"The KSK {key.Tag} cannot sign. The zone is served until the signature over "
                        + $"its keys expires. {error.Message}")
                    : zone.Mode.SignsOnDemand() && zone.Standby == Standby.None
                    ? ZoneHealth.Failed($"The ZSK {key.Tag} cannot sign, so denials get SERVFAIL. {error.Message}")
                    : ZoneHealth.Warning($"The ZSK {key.Tag} cannot sign. The zone cannot change, and is served until "
                        + $"its signatures expire. {error.Message}");
            }
        }

        return null;
    }
}
