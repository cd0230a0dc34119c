using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>A whole zone, packed, indexed and immutable, with no managed object for any of its records.</summary>
public sealed class Snapshot
{
    /// <summary>Snapshots up to this length stay on the heap, as a process may hold only so many mappings.</summary>
    public const int HeapLimit = 1 << 20;

    private readonly Region _region;
    private readonly SnapshotLayout _layout;

    internal Snapshot(Region region, SnapshotLayout layout) => (_region, _layout) = (region, layout);

    public Name Origin => _layout.Origin;

    /// <summary>The number of names, with empty non-terminals and without the owners of NSEC3 records.</summary>
    public long Names => _layout.Nodes - _layout.Links(ChainKind.Nsec3);

    public long Nodes => _layout.Nodes;

    public long Records => _layout.Records;

    public long Length => _region.Length;

    public ulong Checksum => Checksums.OfWhole(_region);

    internal long End => _layout.NodesEnd;

    /// <summary>Maps a snapshot file, after checking all of it.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, or of a later format.</exception>
    public static Snapshot Open(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        return file.Length == 0 ? FromBytes([]) : Check(Region.Map(file));
    }

    /// <inheritdoc cref="Open"/>
    public static Snapshot FromBytes(ReadOnlySpan<byte> bytes)
    {
        var region = Region.Allocate(bytes.Length);
        bytes.CopyTo(region.From(0));
        return Check(region);
    }

    /// <summary>Copies the stored form from <paramref name="offset"/> on, and returns how much there was.</summary>
    public int Read(long offset, Span<byte> buffer)
    {
        var length = (int)Math.Min(buffer.Length, Length - offset);
        _region.Slice(offset, length).CopyTo(buffer);
        GC.KeepAlive(this);
        return length;
    }

    /// <summary>
    /// Gives the memory back now, rather than when it is collected. No other thread may know the snapshot.
    /// </summary>
    public void Release() => _region.Dispose();

    /// <summary>The keys, in order and the apex first, that begin stretches of about equal numbers of nodes.</summary>
    public List<byte[]> Split(int mostStretches)
    {
        var (index, count) = (new OrderedIndex(_region, _layout), Math.Min(mostStretches, _layout.OrderedEntries));
        List<byte[]> keys = [];
        for (var i = 0; i < count; i++)
            keys.Add(PackedNode.KeyAt(_region, index[_layout.OrderedEntries * i / count]).ToArray());
        GC.KeepAlive(this);
        return keys;
    }

    /// <summary>The offset of the node with this key, or zero.</summary>
    internal long Find(ReadOnlySpan<byte> key) =>
        key.IsEmpty ? _layout.NodesStart : new HashIndex(_region, _layout).Find(key);

    /// <inheritdoc cref="ChainIndex.FindBefore"/>
    internal long FindLink(ChainKind kind, ReadOnlySpan<byte> key, bool orAt) =>
        new ChainIndex(_region, _layout, kind).FindBefore(key, orAt);

    /// <summary>The offset of the first node at or after <paramref name="key"/>, or <see cref="End"/>.</summary>
    internal long Seek(ReadOnlySpan<byte> key)
    {
        var next = _layout.NodesStart;
        if (!key.IsEmpty)
            NodeAt(new OrderedIndex(_region, _layout).FindBefore(key), out next);
        return next;
    }

    internal Node NodeAt(long offset, out long next) => PackedNode.Read(_region, offset, out next);

    private static Snapshot Check(Region region)
    {
        try
        {
            var layout = SnapshotLayout.Read(region.From(0));
            if (layout.Length != region.Length)
                throw new InvalidDataException($"It has {region.Length} octets, and should have {layout.Length}.");
            return Checksums.Match(region, layout.ChecksumsStart)
                ? new Snapshot(region, layout)
                : throw new InvalidDataException("It does not match its checksum.");
        }
        catch (InvalidDataException)
        {
            region.Dispose();
            throw;
        }
    }
}
