using Epsilon.Dns;
using Epsilon.Dnssec;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Answering;

/// <summary>
/// An <see cref="OnDemandSignature"/> as a run of octets, read in place. The form is also that of the files, so a
/// change to it needs a new version of those.
/// </summary>
/// <remarks>
/// In little-endian order it has its length (2), two octets of marks, the TTL (4), the keys' fingerprint (8), the
/// time of signing in ticks (8) and the reuse in milliseconds (4). The content and each RRSIG follow, each behind its
/// length (2). Any thread writes the first octet of marks, where a lost mark costs at most a signature. The second is
/// written only under the cache's lock. Nothing else changes once readers can find the entry.
/// </remarks>
internal readonly ref struct PackedSignature
{
    /// <summary>Each begins at a multiple of this.</summary>
    public const int Alignment = 16;

    private const int MarksAt = 2, StateAt = 3, TtlAt = 4, KeysAt = 8, SignedAt = 16, ReuseAt = 24, ContentAt = 28;
    private const byte Used = 1, Recent = 2, Restored = 1, Gone = 2, Unverified = 4;

    private readonly Span<byte> _octets;

    /// <param name="octets">They begin with one, and may go on after it.</param>
    public PackedSignature(Span<byte> octets) => _octets = octets[..ReadUInt16LittleEndian(octets)];

    public bool IsEmpty => _octets.IsEmpty;

    /// <summary>How far it is to the next one.</summary>
    public int Size => Aligned(_octets.Length);

    public uint Ttl => ReadUInt32LittleEndian(_octets[TtlAt..]);

    /// <inheritdoc cref="OnDemandSignature.Keys"/>
    public ulong Keys => ReadUInt64LittleEndian(_octets[KeysAt..]);

    /// <summary>When it was signed, in ticks of this machine's clock.</summary>
    public long Signed => ReadInt64LittleEndian(_octets[SignedAt..]);

    /// <inheritdoc cref="OnDemandSignature.Reuse"/>
    public TimeSpan Reuse => TimeSpan.FromMilliseconds(ReadUInt32LittleEndian(_octets[ReuseAt..]));

    /// <inheritdoc cref="OnDemandSignature.Content"/>
    public ReadOnlySpan<byte> Content => First(_octets[ContentAt..]);

    /// <summary>The data of each RRSIG, to be read with <see cref="Take"/>.</summary>
    public ReadOnlySpan<byte> Rrsigs => _octets[(ContentAt + sizeof(ushort) + Content.Length)..];

    /// <inheritdoc cref="OnDemandSignature.Rrsig"/>
    public ReadOnlySpan<byte> Rrsig => First(Rrsigs);

    /// <summary>Whether a query has been answered with it from the cache.</summary>
    public bool WasUsed => (_octets[MarksAt] & Used) != 0;

    /// <summary>Whether it was wanted since it last came up for eviction.</summary>
    public bool IsRecent
    {
        get => (_octets[MarksAt] & Recent) != 0;
        set => _octets[MarksAt] = (byte)((_octets[MarksAt] & Used) | (value ? Recent : 0));
    }

    /// <summary>Whether it came from a file, so that it need not be written again.</summary>
    public bool IsRestored => (_octets[StateAt] & Restored) != 0;

    /// <summary>Whether it was replaced, moved or evicted.</summary>
    public bool IsGone => (_octets[StateAt] & Gone) != 0;

    /// <inheritdoc cref="OnDemandSignature.IsVerified"/>
    public bool IsVerified => (_octets[StateAt] & Unverified) == 0;

    public static int SizeOf(OnDemandSignature signed) => Aligned(LengthOf(signed));

    public static PackedSignature Write(OnDemandSignature signed, Span<byte> room)
    {
        room[..SizeOf(signed)].Clear();
        WriteUInt16LittleEndian(room, checked((ushort)LengthOf(signed)));
        room[StateAt] = signed.IsVerified ? default : Unverified;
        WriteUInt32LittleEndian(room[TtlAt..], signed.Ttl);
        WriteUInt64LittleEndian(room[KeysAt..], signed.Keys);
        WriteInt64LittleEndian(room[SignedAt..], signed.Signed.UtcTicks);
        WriteUInt32LittleEndian(room[ReuseAt..], uint.CreateSaturating(signed.Reuse.TotalMilliseconds));
        var rest = Put(signed.Rrsig, Put(signed.Content, room[ContentAt..]));
        foreach (var rrsig in signed.OtherRrsigs)
            rest = Put(rrsig, rest);
        return new(room);
    }

    /// <summary>Reads one from a file. It is empty if the octets begin with anything else.</summary>
    public static PackedSignature Parse(Span<byte> octets)
    {
        var length = octets.Length < sizeof(ushort) ? 0 : ReadUInt16LittleEndian(octets);
        if (length < ContentAt || Aligned(length) > octets.Length)
            return default;

        var parts = 0;
        for (ReadOnlySpan<byte> rest = octets[ContentAt..length]; !rest.IsEmpty; parts++)
        {
            if (rest.Length < sizeof(ushort) || ReadUInt16LittleEndian(rest) > rest.Length - sizeof(ushort))
                return default;
            var part = Take(ref rest);
            if (parts == 0 ? WireName.Measure(part) <= 0 : !Rdata.IsValid(RecordType.RRSIG, part))
                return default;

            // Only the first one's dates are looked at when they are served.
            if (parts > 1 && ValidityPeriod.Of(part) != ValidityPeriod.Of(new PackedSignature(octets).Rrsig))
                return default;
        }

        return parts < 2 ? default : new(octets);
    }

    /// <summary>Takes the first of <see cref="Rrsigs"/>, and leaves the others.</summary>
    public static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> parts)
    {
        var first = First(parts);
        parts = parts[(sizeof(ushort) + first.Length)..];
        return first;
    }

    public bool Is(scoped ReadOnlySpan<byte> content, uint ttl, ulong keys) =>
        Keys == keys && Ttl == ttl && content.SequenceEqual(Content);

    /// <summary>Whether it is within its reuse and within its dates.</summary>
    public bool MayBeServed(DateTimeOffset now) =>
        now.UtcTicks >= Signed - OnDemandSignature.ClockTolerance && now.UtcTicks < Signed + Reuse.Ticks
        && ValidityPeriod.Of(Rrsig).Contains(ValidityPeriod.SecondsOf(now));

    /// <summary>It writes only once, so that threads which serve a popular name share no dirty cache line.</summary>
    public void MarkUsed()
    {
        if (_octets[MarksAt] != (Used | Recent))
            _octets[MarksAt] = Used | Recent;
    }

    public void MarkRestored() => _octets[StateAt] |= Restored;

    public void MarkGone() => _octets[StateAt] |= Gone;

    public void MarkVerified() => _octets[StateAt] &= Restored | Gone;

    /// <summary>The copy is verified if this is, and is neither recent, restored nor gone.</summary>
    /// <param name="keepsUse">Whether the copy counts as used if this does.</param>
    public PackedSignature CopyTo(Span<byte> room, bool keepsUse = false)
    {
        _octets.CopyTo(room);
        room[_octets.Length..Size].Clear();
        (room[MarksAt], room[StateAt]) = (keepsUse && WasUsed ? Used : default, IsVerified ? default : Unverified);
        return new(room);
    }

    public OnDemandSignature Unpack()
    {
        var rest = Rrsigs;
        var first = Take(ref rest).ToArray();
        List<byte[]> others = [];
        while (!rest.IsEmpty)
            others.Add(Take(ref rest).ToArray());
        return new(Content.ToArray(), Ttl, Keys, first, new(Signed, TimeSpan.Zero), Reuse)
        {
            OtherRrsigs = [.. others],
            IsVerified = IsVerified,
        };
    }

    private static int Aligned(int length) => (length + Alignment - 1) & -Alignment;

    private static int LengthOf(OnDemandSignature signed) =>
        ContentAt + (2 * sizeof(ushort)) + signed.Content.Length + signed.Rrsig.Length
        + signed.OtherRrsigs.Sum(rrsig => sizeof(ushort) + rrsig.Length);

    private static ReadOnlySpan<byte> First(ReadOnlySpan<byte> parts) =>
        parts.Slice(sizeof(ushort), ReadUInt16LittleEndian(parts));

    private static Span<byte> Put(ReadOnlySpan<byte> part, Span<byte> room)
    {
        WriteUInt16LittleEndian(room, (ushort)part.Length);
        part.CopyTo(room[sizeof(ushort)..]);
        return room[(sizeof(ushort) + part.Length)..];
    }
}
