using System.Runtime.CompilerServices;

namespace Epsilon.Zones;

/// <summary>Sorts numbers, and items beside them, by radix. Comparing them would mispredict half the time.</summary>
internal sealed class PrefixSort
{
    private const int Fewest = 256;

    private ulong[] _prefixes = [];
    private int[] _items = [];

    public void Sort(Span<ulong> prefixes, Span<int> items)
    {
        if (prefixes.Length < Fewest)
        {
            prefixes.Sort(items);
            return;
        }

        if (_items.Length < items.Length)
            (_prefixes, _items) = (new ulong[items.Length * 9L / 8], new int[items.Length * 9L / 8]);
        for (var shift = 0; shift < 64; shift += 16)
        {
            Distribute(prefixes, items, _prefixes, _items, shift);
            Distribute(_prefixes.AsSpan(0, prefixes.Length), _items, prefixes, items, shift + 8);
        }
    }

    /// <summary>Orders by one octet, and keeps the order among equals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Distribute(
        ReadOnlySpan<ulong> prefixes, ReadOnlySpan<int> items, Span<ulong> toPrefixes, Span<int> toItems, int shift)
    {
        Span<int> places = stackalloc int[256];
        foreach (var prefix in prefixes)
            places[(byte)(prefix >> shift)]++;

        var before = 0;
        foreach (ref var place in places)
            (place, before) = (before, before + place);
        for (var i = 0; i < prefixes.Length; i++)
        {
            var place = places[(byte)(prefixes[i] >> shift)]++;
            (toPrefixes[place], toItems[place]) = (prefixes[i], items[i]);
        }
    }
}
