namespace Epsilon.Zones;

/// <summary>
/// A lookup that only warms the processor's cache. Each step reads what the step before asked for, and asks for what
/// the next will read. The default value does nothing.
/// </summary>
public struct Probe
{
    public const int Steps = 3;

    private Snapshot? _snapshot;
    private bool _isForHash;

    /// <summary>The hash of a name, or the start of a hashed key.</summary>
    private ulong _sought;

    /// <summary>The offset of a node, or a place in the chain.</summary>
    private long _at;

    public static Probe ForName(Snapshot snapshot, ReadOnlySpan<byte> key)
    {
        var hash = snapshot.HashOf(key);
        snapshot.ByHash.PrefetchSlot(hash);
        return snapshot.IsChecked ? new Probe { _snapshot = snapshot, _sought = hash } : default;
    }

    /// <summary>For the NSEC3 record that covers a hashed owner name.</summary>
    public static Probe ForHash(Snapshot snapshot, ReadOnlySpan<byte> hashedKey)
    {
        var (prefix, chain) = (SortBuffer.PrefixOf(hashedKey), snapshot.Chain(ChainKind.Nsec3));
        return snapshot.IsChecked && chain.CanGuess
            ? new Probe { _snapshot = snapshot, _isForHash = true, _sought = prefix, _at = chain.FirstGuess(prefix) }
            : default;
    }

    public void Step(int step)
    {
        if (_snapshot is not { } snapshot)
            return;
        if (!_isForHash && step == 0)
            snapshot.PrefetchNode(_at = snapshot.ByHash.LikelyNode(_sought), lines: 2);
        else if (!_isForHash && step == 1 && _at != 0)
            snapshot.NodeAt(_at, out _).PrefetchShared();
        else if (_isForHash && step < Steps - 1)
            _at = snapshot.Chain(ChainKind.Nsec3).NextGuess(_sought, _at);
        else if (_isForHash)
            snapshot.PrefetchNode(snapshot.Chain(ChainKind.Nsec3).LikelyNode(_sought, _at), lines: 4);
    }
}
