using System.IO.Hashing;
using Epsilon.Dnssec;

namespace Epsilon.Answering;

/// <summary>
/// Signatures made on demand, found by their content and keys, so that a zone change needs no flush. One thread at a
/// time adds; readers take no lock and allocate nothing.
/// </summary>
/// <remarks>
/// Spans over missing names have a table of their own. A flood of them cannot evict the wildcard's denial or the NSEC
/// of a delegation.
/// </remarks>
public sealed class SignatureCache
{
    private readonly Table _oneOffs;
    private readonly long _seed = Random.Shared.NextInt64();

    /// <param name="missingNames">How many spans over missing names it holds.</param>
    /// <param name="existingNames">How many other records it holds.</param>
    public SignatureCache(int missingNames, int existingNames)
        : this(missingNames, new LastingSignatures(existingNames))
    {
    }

    internal SignatureCache(int missingNames, LastingSignatures lasting) =>
        (_oneOffs, Lasting) = (new(missingNames), lasting);

    public int Count => _oneOffs.Count + Lasting.Count;

    internal LastingSignatures Lasting { get; }

    public void Add(OnDemandSignature signed, bool isOneOff)
    {
        if (isOneOff)
            _oneOffs.Add(Hash(signed.Content, signed.Keys), signed);
        else
            Lasting.Add(signed);
    }

    /// <summary>The record with a signature, however old.</summary>
    internal OnDemandSignature? FindOneOff(scoped ReadOnlySpan<byte> content, uint ttl, ulong keys) =>
        _oneOffs.Find(Hash(content, keys), content, ttl, keys);

    private ulong Hash(scoped ReadOnlySpan<byte> content, ulong keys) =>
        XxHash3.HashToUInt64(content, _seed ^ (long)keys);

    /// <summary>
    /// Set-associative. In each set, a record that was used since the hand last passed gets a second chance.
    /// </summary>
    private sealed class Table(int capacity)
    {
        private const int Ways = 8;

        private readonly Slot[] _slots = new Slot[Math.Max(1, capacity / Ways) * Ways];
        private readonly byte[] _hands = new byte[Math.Max(1, capacity / Ways)];

        public int Count { get; private set; }

        public OnDemandSignature? Find(ulong hash, scoped ReadOnlySpan<byte> content, uint ttl, ulong keys)
        {
            foreach (ref var slot in _slots.AsSpan(SetOf(hash) * Ways, Ways))
            {
                var signed = slot.Tag == (uint)hash ? Volatile.Read(ref slot.Signed) : null;
                if (signed is null || !signed.Is(content, ttl, keys))
                    continue;
                if (!slot.WasUsed)
                    slot.WasUsed = true;
                return signed;
            }

            return null;
        }

        public void Add(ulong hash, OnDemandSignature signed)
        {
            ref var slot = ref Victim(hash, signed);
            Count += slot.Signed is null ? 1 : 0;
            (slot.Tag, slot.WasUsed) = ((uint)hash, false);
            Volatile.Write(ref slot.Signed, signed);
        }

        private ref Slot Victim(ulong hash, OnDemandSignature signed)
        {
            var set = _slots.AsSpan(SetOf(hash) * Ways, Ways);
            foreach (ref var slot in set)
            {
                if (slot.Signed is not { } held
                    || (slot.Tag == (uint)hash && held.Is(signed.Content, signed.Ttl, signed.Keys)))
                {
                    return ref slot;
                }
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
        public OnDemandSignature? Signed;
        public uint Tag;
        public bool WasUsed;
    }
}
