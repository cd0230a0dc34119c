namespace Epsilon.Zones;

/// <summary>
/// Finds a snapshot's next node with data. The owners of NSEC3 records lie among the names, and millions can lie in a
/// row. No index can pass over them, since such an owner may also have data (RFC 5155 7.2.8). So a row is walked once,
/// and its end is remembered for each block that it crosses. Any thread may use it.
/// </summary>
internal sealed class DataSkips(Snapshot snapshot)
{
    private const int BlockBits = 15;

    /// <summary>The answer for the first node that begins in each block, or zero while that is not known.</summary>
    private readonly long[] _known = new long[(snapshot.End >> BlockBits) + 1];

    /// <summary>The offset of the first node with data at or after an offset, or the snapshot's end.</summary>
    public long From(long offset)
    {
        var (first, last) = (offset >> BlockBits, offset >> BlockBits);
        while (offset < snapshot.End && !snapshot.NodeAt(offset, out var next).HasData)
        {
            offset = next;
            if (offset >> BlockBits == last)
                continue;
            last = offset >> BlockBits;
            if (Volatile.Read(ref _known[last]) is > 0 and var known)
            {
                offset = known;
                break;
            }
        }

        for (var block = first + 1; block <= last; block++)
            Volatile.Write(ref _known[block], offset);
        return offset;
    }
}
