using System.Buffers;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// Remembers where a snapshot holds each RRset, so that an equal one is not stored again. When its budget is spent it
/// starts afresh, which costs one more copy of each set that is still in use.
/// </summary>
internal sealed class SharedRRsets
{
    private const int Budget = 64 << 20;
    private const int EntryCost = 40;

    private readonly Dictionary<ulong, (long Offset, int Copy)> _known = [];
    private readonly ArrayBufferWriter<byte> _copies = new();

    /// <summary>These types have their owner in their data, or in what it was computed from.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool MayRepeat(RecordType type) =>
        type is not (RecordType.RRSIG or RecordType.DS or RecordType.NSEC or RecordType.NSEC3);

    public bool TryFind(RRset set, out ulong hash, out long offset)
    {
        hash = XxHash3.HashToUInt64(set.Packed);
        var found = _known.TryGetValue(hash, out var entry);
        offset = entry.Offset;
        return found && set.IsSameAs(new RRset(_copies.WrittenSpan[entry.Copy..]));
    }

    public void Add(ulong hash, RRset set, long offset)
    {
        if (_copies.WrittenCount + (_known.Count * EntryCost) > Budget)
        {
            _known.Clear();
            _copies.ResetWrittenCount();
        }

        _known[hash] = (offset, _copies.WrittenCount);
        _copies.Write(set.Packed);
    }
}
