namespace Epsilon.Zones;

/// <summary>
/// Keeps a walk through a whole snapshot from holding the core, and from leaving all of the snapshot in memory.
/// </summary>
internal struct WalkPacing(Snapshot snapshot)
{
    /// <summary>Each eviction takes time in proportion to the whole snapshot, so their number must not grow.</summary>
    private const int MostEvictions = 32;

    private const int FewestSteps = 1 << 14;

    private readonly long _interval = Math.Max(FewestSteps, snapshot.Nodes / MostEvictions);
    private long _evictedAt;

    public long Steps { get; private set; }

    public void Step()
    {
        Background.Yield(++Steps);
        if (Steps - _evictedAt < _interval)
            return;
        snapshot.Evict(0, snapshot.Length);
        _evictedAt = Steps;
    }
}
