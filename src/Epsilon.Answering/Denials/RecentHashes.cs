using System.IO.Hashing;
using System.Runtime.CompilerServices;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering;

/// <summary>
/// The NSEC3 hashes that one thread made last. The <see cref="Lookahead"/> and then the proof need the same one, and
/// nearly every name error needs that of the wildcard below the apex.
/// </summary>
internal sealed class RecentHashes
{
    /// <summary>Those of a whole batch last until its proofs have been made.</summary>
    private const int Capacity = 2 * Lookahead.Capacity;

    private readonly uint[] _tags = new uint[Capacity];
    private readonly Entry[] _entries = new Entry[Capacity];
    private int _oldest;

    /// <summary>The key of a name's hashed owner name. It holds until the next call.</summary>
    public ReadOnlySpan<byte> HashedKey(ServedZone zone, scoped ReadOnlySpan<byte> key)
    {
        // Each version of each zone has parameters of its own, so these also stand for the origin.
        var nsec3 = zone.Nsec3!;
        var tag = (uint)XxHash3.HashToUInt64(key);
        var at = _tags.AsSpan().IndexOf(tag);
        if (at < 0)
            (at, _oldest) = (_oldest, (_oldest + 1) % Capacity);

        ref var entry = ref _entries[at];
        if (entry.Parameters != nsec3 || !key.SequenceEqual(entry.Key[..entry.KeyLength]))
        {
            nsec3.HashedKey(zone.Origin, key, entry.Hashed);
            key.CopyTo(entry.Key);
            (_tags[at], entry.Parameters, entry.KeyLength) = (tag, nsec3, key.Length);
        }

        return entry.Hashed;
    }

    private struct Entry
    {
        public Nsec3Parameters? Parameters;
        public int KeyLength;
        public HashedKeyOctets Hashed;
        public KeyOctets Key;
    }

    [InlineArray(Nsec3Parameters.KeyLength)]
    private struct HashedKeyOctets
    {
        private byte _first;
    }

    [InlineArray(NameKey.MaxLength)]
    private struct KeyOctets
    {
        private byte _first;
    }
}
