using System.Runtime.CompilerServices;

namespace Epsilon.Zones;

/// <summary>
/// A lookup that only warms the processor's cache. Each step reads what was fetched for it, and finds out what the
/// next will read. The default value does nothing.
/// </summary>
public struct Probe
{
    public const int Steps = 3;

    private Snapshot? _snapshot;
    private bool _isForHash;

    /// <summary>The hash of a name, or the start of a hashed key.</summary>
    private ulong _sought;

    /// <summary>A place in the chain.</summary>
    private long _guess;

    /// <summary>The offset of what is read next, and how many cache lines that takes.</summary>
    private (long Offset, int Lines) _next;

    public static Probe ForName(Snapshot snapshot, ReadOnlySpan<byte> key)
    {
        var hash = snapshot.HashOf(key);
        return snapshot.IsChecked
            ? new Probe { _snapshot = snapshot, _sought = hash, _next = (snapshot.ByHash.StartOf(hash), 1) }
            : default;
    }

    /// <summary>For the NSEC3 record that covers a hashed owner name.</summary>
    public static Probe ForHash(Snapshot snapshot, ReadOnlySpan<byte> hashedKey)
    {
        var chain = snapshot.Chain(ChainKind.Nsec3);
        if (!snapshot.IsChecked || !chain.CanGuess)
            return default;

        var probe = new Probe { _snapshot = snapshot, _isForHash = true, _sought = SortBuffer.PrefixOf(hashedKey) };
        probe.Guess(chain, chain.FirstGuess(probe._sought));
        return probe;
    }

    public void Step(int step)
    {
        if (_snapshot is null)
            return;
        if (_isForHash)
            StepInChain(_snapshot.Chain(ChainKind.Nsec3), step);
        else if (step == 0)
            _next = (_snapshot.ByHash.LikelyNode(_sought), Lines: 2);
        else if (step == 1 && _next.Offset != 0)
            _next = (_snapshot.NodeAt(_next.Offset, out _).FirstShared, Lines: 3);
        else
            _next = default;
    }

    /// <summary>Asks for what is read next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal readonly void Fetch() => _snapshot?.Prefetch(_next.Offset, _next.Lines);

    private void StepInChain(in ChainIndex chain, int step)
    {
        if (step < Steps - 1)
            Guess(chain, chain.NextGuess(_sought, _guess));
        else
            _next = (chain.LikelyNode(_sought, _guess), Lines: 4);
    }

    /// <summary>The entries on both sides are fetched too, since the walk from the last guess goes there.</summary>
    private void Guess(in ChainIndex chain, long place) => (_guess, _next) = (place, (chain.OffsetOf(place - 4), 3));
}
