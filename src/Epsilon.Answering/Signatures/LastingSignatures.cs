using System.IO.Hashing;
using Epsilon.Dnssec;

namespace Epsilon.Answering;

/// <summary>
/// A process's signatures over the NSEC records of existing names and the denials of their wildcards. A zone has at
/// most two such records for each name, so this grows with the zones as far as they are asked about, up to its bounds.
/// Any thread may add. Readers take no lock and allocate nothing.
/// </summary>
/// <param name="mostOctets">Counts the signatures and their index.</param>
internal sealed class LastingSignatures(int mostEntries, long mostOctets)
{
    /// <summary>What the index takes for an entry, on average.</summary>
    private const int IndexOctets = 16;

    /// <summary>So many recent entries are spared for one that is added, which bounds the work of adding.</summary>
    private const int SecondChances = 8;

    private const int LargestEntry = 1 << 15;

    private readonly SignatureIndex _index = new();
    private readonly long _seed = Random.Shared.NextInt64();
    private readonly Lock _writing = new();

    /// <summary>A replaced entry takes memory until the oldest go, so a bound on their number is not enough.</summary>
    public LastingSignatures(int mostEntries)
        : this(mostEntries, Math.Max(1 << 20, 4096L * mostEntries))
    {
    }

    public SignatureLog Log { get; } = new();

    public int Count => _index.Count;

    public long Octets => Math.Max(0, Log.Head - Log.Tail) + ((long)IndexOctets * Count);

    public long MostOctets => mostOctets;

    /// <summary>How many entries had to go for want of room.</summary>
    public long Evictions { get; private set; }

    public ulong HashOf(scoped ReadOnlySpan<byte> content, ulong keys) =>
        XxHash3.HashToUInt64(content, _seed ^ (long)keys);

    /// <summary>The signature over a record, however old. It is empty if there is none.</summary>
    public PackedSignature Find(scoped ReadOnlySpan<byte> content, uint ttl, ulong keys) =>
        Find(HashOf(content, keys), content, ttl, keys, out _);

    public void Add(OnDemandSignature signed)
    {
        var (hash, size) = (HashOf(signed.Content, signed.Keys), PackedSignature.SizeOf(signed));
        using var turn = _writing.EnterScope();
        var held = Find(hash, signed.Content, signed.Ttl, signed.Keys, out var position);

        // The signers and the edge of one process both add what the former have signed.
        if (size > LargestEntry
            || (!held.IsEmpty && held.Rrsig.SequenceEqual(signed.Rrsig)
                && Math.Abs(held.Signed - signed.Signed.UtcTicks) < TimeSpan.TicksPerSecond))
        {
            return;
        }

        PackedSignature.Write(signed, Log.Reserve(size));
        Enter(hash, Log.Commit(size), held, position);
    }

    /// <summary>Adds one from a file, unless a later one is there.</summary>
    public void Restore(PackedSignature stored)
    {
        var hash = HashOf(stored.Content, stored.Keys);
        using var turn = _writing.EnterScope();
        var held = Find(hash, stored.Content, stored.Ttl, stored.Keys, out var position);
        if (!held.IsEmpty && held.Signed >= stored.Signed)
            return;

        stored.CopyTo(Log.Reserve(stored.Size)).MarkRestored();
        Enter(hash, Log.Commit(stored.Size), held, position);
    }

    /// <summary>Marks the entry at a position of the log as verified, or else drops it.</summary>
    public void KeepIf(bool isVerified, long position)
    {
        using var turn = _writing.EnterScope();
        if (Log[position] is not { IsEmpty: false, IsGone: false } entry)
            return;
        if (isVerified)
        {
            entry.MarkVerified();
            return;
        }

        _index.Remove(HashOf(entry.Content, entry.Keys), position);
        entry.MarkGone();
    }

    /// <summary>Gives back the memory of the oldest segments, as far as they hold little that may be served.</summary>
    public void Trim(DateTimeOffset now)
    {
        foreach (var segment in Log.From(0))
        {
            using var turn = _writing.EnterScope();
            var end = segment.Start + segment.Length;
            if (!IsMostlyLapsed(segment, spared: end == Log.Head ? 0 : segment.Length / 8, now))
                return;
            while (Log.Tail < end)
                ReleaseOldest(isKept: Log[Log.Tail].MayBeServed(now));
        }
    }

    private static bool IsMostlyLapsed(SignatureLog.Segment segment, int spared, DateTimeOffset now)
    {
        for (var offset = 0; offset < segment.Length && spared >= 0; offset += segment[offset].Size)
        {
            if (segment[offset] is { IsGone: false } entry && entry.MayBeServed(now))
                spared -= entry.Size;
        }

        return spared >= 0;
    }

    private PackedSignature Find(ulong hash, scoped ReadOnlySpan<byte> content, uint ttl, ulong keys, out long at)
    {
        foreach (var position in _index.Find(hash))
        {
            at = position;
            if (Log[position] is { IsEmpty: false } entry && entry.Is(content, ttl, keys))
                return entry;
        }

        at = 0;
        return default;
    }

    private void Enter(ulong hash, long position, PackedSignature replaced, long replacedAt)
    {
        if (replaced.IsEmpty)
        {
            _index.Add(hash, position);
        }
        else
        {
            _index.Move(hash, replacedAt, position);
            replaced.MarkGone();
        }

        for (var chances = SecondChances; Count > mostEntries || Octets > mostOctets;)
        {
            var oldest = Log[Log.Tail];
            var isKept = oldest is { IsGone: false, IsRecent: true } && chances-- > 0;
            Evictions += oldest.IsGone || isKept ? 0 : 1;
            ReleaseOldest(isKept);
        }
    }

    /// <param name="isKept">Whether it goes to the head, and not away.</param>
    private void ReleaseOldest(bool isKept)
    {
        if (Log[Log.Tail] is { IsGone: false } oldest)
        {
            var hash = HashOf(oldest.Content, oldest.Keys);
            if (isKept)
            {
                oldest.CopyTo(Log.Reserve(oldest.Size), keepsUse: true);
                _index.Move(hash, Log.Tail, Log.Commit(oldest.Size));
            }
            else
            {
                _index.Remove(hash, Log.Tail);
            }

            oldest.MarkGone();
        }

        Log.Release();
    }
}
