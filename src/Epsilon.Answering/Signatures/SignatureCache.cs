using System.IO.Hashing;
using Epsilon.Dnssec;

namespace Epsilon.Answering;

/// <summary>
/// Signed NSEC records, found by their content and keys, so that a zone change needs no flush. One thread at a time
/// adds; readers take no lock and allocate nothing.
/// </summary>
/// <remarks>
/// Spans over missing names have a table of their own. A flood of them cannot evict the wildcard's denial or the NSEC
/// of a delegation.
/// </remarks>
/// <param name="missingNames">How many spans over missing names it holds.</param>
/// <param name="existingNames">How many other records it holds.</param>
public sealed class SignatureCache(int missingNames, int existingNames)
{
    private readonly Table _oneOffs = new(missingNames);
    private readonly Table _lasting = new(existingNames);
    private readonly long _seed = Random.Shared.NextInt64();

    public int Count => _oneOffs.Count + _lasting.Count;

    public void Add(SignedNsec signed, bool isOneOff) =>
        (isOneOff ? _oneOffs : _lasting).Add(Hash(signed.Record, signed.Keys), signed);

    /// <summary>The record with a signature, however old.</summary>
    internal SignedNsec? Find(scoped Nsec nsec, uint ttl, ulong keys, bool isOneOff) =>
        (isOneOff ? _oneOffs : _lasting).Find(Hash(nsec, keys), nsec, ttl, keys);

    private ulong Hash(scoped Nsec nsec, ulong keys) => XxHash3.HashToUInt64(nsec.Content, _seed ^ (long)keys);

    /// <summary>Set-associative. In each set, a record that was used since the hand last passed gets a second chance.</summary>
    private sealed class Table(int capacity)
    {
        private const int Ways = 8;

        private readonly Slot[] _slots = new Slot[Math.Max(1, capacity / Ways) * Ways];
        private readonly byte[] _hands = new byte[Math.Max(1, capacity / Ways)];

        public int Count { get; private set; }

        public SignedNsec? Find(ulong hash, scoped Nsec nsec, uint ttl, ulong keys)
        {
            foreach (ref var slot in _slots.AsSpan(SetOf(hash) * Ways, Ways))
            {
                if (slot.Tag != (uint)hash || Volatile.Read(ref slot.Signed) is not { } signed || !signed.Is(nsec, ttl, keys))
                    continue;
                if (!slot.WasUsed)
                    slot.WasUsed = true;
                return signed;
            }

            return null;
        }

        public void Add(ulong hash, SignedNsec signed)
        {
            ref var slot = ref Victim(hash, signed);
            Count += slot.Signed is null ? 1 : 0;
            (slot.Tag, slot.WasUsed) = ((uint)hash, false);
            Volatile.Write(ref slot.Signed, signed);
        }

        private ref Slot Victim(ulong hash, SignedNsec signed)
        {
            var set = _slots.AsSpan(SetOf(hash) * Ways, Ways);
            foreach (ref var slot in set)
            {
                if (slot.Signed is null || (slot.Tag == (uint)hash && slot.Signed.Is(signed.Record, signed.Ttl, signed.Keys)))
                    return ref slot;
            }

            ref var hand = ref _hands[SetOf(hash)];
            for (var passed = 0; passed < Ways && set[hand % Ways].WasUsed; passed++)
                set[hand++ % Ways].WasUsed = false;
            return ref set[hand++ % Ways];
        }

        private int SetOf(ulong hash) => (int)Math.BigMul(hash, (ulong)_hands.Length, out _);
    }

    private struct Slot
    {
        public SignedNsec? Signed;
        public uint Tag;
        public bool WasUsed;
    }
}
