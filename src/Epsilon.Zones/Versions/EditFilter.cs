using System.Numerics;

namespace Epsilon.Zones;

/// <summary>
/// A Bloom filter that spares most lookups the walk through a large overlay. The versions that descend from one share
/// it: bits are only ever set, and one too many costs no more than that walk.
/// </summary>
internal sealed class EditFilter(long edits)
{
    private readonly ulong[] _words = new ulong[BitOperations.RoundUpToPowerOf2((ulong)edits / 4)];

    public void Add(ulong hash) => Interlocked.Or(ref WordOf(hash), BitsOf(hash));

    public bool MayHold(ulong hash) => (WordOf(hash) & BitsOf(hash)) == BitsOf(hash);

    private static ulong BitsOf(ulong hash) => (1UL << (int)hash) | (1UL << (int)(hash >> 6));

    private ref ulong WordOf(ulong hash) => ref _words[(int)(hash >> 12) & (_words.Length - 1)];
}
