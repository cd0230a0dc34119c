using System.Runtime.CompilerServices;

namespace Epsilon.Zones;

/// <summary>
/// Merges any number of runs in one pass, with a tree of losers (Knuth 5.4.1): one comparison for each level.
/// </summary>
internal sealed class RunMerge
{
    private readonly RunReader[] _readers;

    /// <summary>Of each run's current key. One that has ended has the highest.</summary>
    private readonly ulong[] _prefixes;
    private readonly bool[] _hasEnded;

    /// <summary>The run that lost at each inner node. The leaves follow these nodes, and are not stored.</summary>
    private readonly int[] _losers;
    private int _winner = -1;

    public RunMerge(IEnumerable<RunReader> readers)
    {
        _readers = [.. readers];
        (_prefixes, _hasEnded, _losers) = (new ulong[Count], new bool[Count], new int[Count]);
    }

    /// <summary>It holds until the next move.</summary>
    public RecordGroup Current => _readers[_winner].Current;

    private int Count => _readers.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        if (Count == 0)
            return false;
        _winner = _winner < 0 ? Play(node: 1) : Replay(_winner);
        return !_hasEnded[_winner];
    }

    /// <summary>Starts the runs below a node, and returns the winner among them.</summary>
    private int Play(int node)
    {
        if (node >= Count)
        {
            Advance(node - Count);
            return node - Count;
        }

        var (left, right) = (Play(2 * node), Play((2 * node) + 1));
        (var winner, _losers[node]) = Beats(left, right) ? (left, right) : (right, left);
        return winner;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Replay(int run)
    {
        Advance(run);
        for (var node = (run + Count) / 2; node > 0; node /= 2)
        {
            if (Beats(_losers[node], run))
                (run, _losers[node]) = (_losers[node], run);
        }

        return run;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Advance(int run)
    {
        _hasEnded[run] = !_readers[run].MoveNext();
        _prefixes[run] = _hasEnded[run] ? ulong.MaxValue : SortBuffer.PrefixOf(_readers[run].Current.Key);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Beats(int run, int other) => _prefixes[run] != _prefixes[other]
        ? _prefixes[run] < _prefixes[other]
        : !_hasEnded[run] && (_hasEnded[other] || _readers[run].IsBefore(_readers[other]));
}
