namespace Epsilon.Edge;

/// <summary>The bounds on signing on demand, at an edge.</summary>
/// <param name="CachedMissing">How many signed spans over missing names are kept.</param>
/// <param name="CachedExisting">How many signed records about existing names and wildcards are kept.</param>
/// <param name="MaxParked">How many queries may wait for a signature.</param>
/// <param name="Deadline">How long one may wait.</param>
/// <param name="Batches">How many batches may be with the signers at once.</param>
public sealed record DenialSettings(
    int CachedMissing, int CachedExisting, int MaxParked, TimeSpan Deadline, int Batches)
{
    /// <summary>The most octets of memory that the records about existing names and wildcards take.</summary>
    internal long CacheMemory { get; init; } = long.MaxValue;
}
