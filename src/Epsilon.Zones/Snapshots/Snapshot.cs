using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>A whole zone, packed, indexed and immutable, with no managed object for any of its records.</summary>
public sealed class Snapshot
{
    /// <summary>Snapshots up to this length stay on the heap, as a process may hold only so many mappings.</summary>
    public const int HeapLimit = 1 << 20;

    /// <summary>Longer ones are checked as they are read, so that opening one takes no time.</summary>
    public const int LargeLength = 16 << 20;

    /// <summary>What one checksum covers.</summary>
    public const int BlockLength = 1 << 20;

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

    /// <summary>Whether a block has been found damaged. Whatever reads from such a block fails.</summary>
    public bool IsDamaged => _region.Guard?.HasFoundDamage == true;

    internal HashIndex ByHash => new(_region, _layout);

    internal DataSkips DataSkips => field ??= new(this);

    internal bool IsChecked => _region.Guard is null;

    internal long Start => _layout.NodesStart;

    internal long End => _layout.NodesEnd;

    /// <summary>Maps a snapshot file, after checking all of it.</summary>
    /// <exception cref="InvalidDataException">The file is damaged, or of a later format.</exception>
    public static Snapshot Open(string path) => Check(Map(path), isLazy: false, mend: null);

    /// <summary>
    /// Maps a snapshot file. If it is large, each block is checked only before it is first read, and any read can then
    /// throw as this does.
    /// </summary>
    /// <param name="mend">Writes the block of this number anew. It returns false to be asked again later.</param>
    /// <inheritdoc cref="Open"/>
    public static Snapshot OpenLazily(string path, Func<int, bool>? mend = null) =>
        Check(Map(path), isLazy: true, mend);

    /// <inheritdoc cref="Open"/>
    public static Snapshot FromBytes(ReadOnlySpan<byte> bytes)
    {
        var region = Region.Allocate(bytes.Length);
        bytes.CopyTo(region.From(0));
        return Check(region, isLazy: false, mend: null);
    }

    /// <summary>Checks the blocks that nobody has read yet.</summary>
    /// <exception cref="InvalidDataException">One is damaged.</exception>
    public void CheckRest()
    {
        _region.Admit(0, Length);
        _region.Guard = null;
    }

    /// <summary>The same in the background, where it can wait for a copy to mend from.</summary>
    /// <param name="damaged">Told why, if a block is damaged for good.</param>
    public async Task CheckRestAsync(Action<string> damaged, TimeProvider time)
    {
        while (_region.Guard is { } guard)
        {
            try
            {
                await Background.Run(guard.MendAgain).ConfigureAwait(false);
                await Background.Run(CheckRest).ConfigureAwait(false);
            }
            catch (InvalidDataException error) when (guard.HasFoundDamage)
            {
                damaged(error.Message);
                return;
            }
            catch (InvalidDataException)
            {
                await Task.Delay(TimeSpan.FromSeconds(5), time).ConfigureAwait(false);
            }
        }
    }

    /// <inheritdoc cref="Region.Evict"/>
    public void Evict(long offset, long length) => _region.Evict(offset, length);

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

    /// <summary>The same snapshot in a new file.</summary>
    internal Snapshot CopyTo(string path, CancellationToken cancellation)
    {
        using var output = new SnapshotOutput(path, scratchFolder: null);
        for (var offset = 0L; offset < Length; offset += BlockLength)
        {
            cancellation.ThrowIfCancellationRequested();
            output.Append(_region.Slice(offset, (int)Math.Min(BlockLength, Length - offset)));
            Evict(offset, BlockLength);
        }

        return new Snapshot(output.Finish(), _layout);
    }

    internal ulong HashOf(ReadOnlySpan<byte> key) => _layout.HashOf(key);

    /// <summary>The offset of the node with this key, or zero.</summary>
    internal long Find(ReadOnlySpan<byte> key, ulong hash) => ByHash.Find(key, hash);

    /// <inheritdoc cref="ChainIndex.FindBefore"/>
    internal long FindLink(ChainKind kind, ReadOnlySpan<byte> key, bool orAt) => Chain(kind).FindBefore(key, orAt);

    internal ChainIndex Chain(ChainKind kind) => new(_region, _layout, kind);

    internal void Prefetch(long offset, int lines) => _region.Prefetch(offset, lines);

    /// <summary>The offset of the first node at or after <paramref name="key"/>, or <see cref="End"/>.</summary>
    internal long Seek(ReadOnlySpan<byte> key)
    {
        var next = _layout.NodesStart;
        if (!key.IsEmpty)
            NodeAt(new OrderedIndex(_region, _layout).FindBefore(key), out next);
        return next;
    }

    internal Node NodeAt(long offset, out long next) => PackedNode.Read(_region, offset, out next);

    internal long After(long offset) => PackedNode.After(_region, offset);

    private static Region Map(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        return file.Length == 0 ? Region.Allocate(0) : Region.Map(file);
    }

    private static Snapshot Check(Region region, bool isLazy, Func<int, bool>? mend)
    {
        try
        {
            var layout = SnapshotLayout.Read(region.From(0));
            if (layout.Length != region.Length)
                throw new InvalidDataException($"It has {region.Length} octets, and should have {layout.Length}.");
            var checksums = new Checksums(region, layout.ChecksumsStart);
            if (!checksums.TableIsWhole() || !checksums.IsWhole(0))
                throw new InvalidDataException("It does not match its checksum.");

            var snapshot = new Snapshot(region, layout);
            region.Guard = new BlockGuard(checksums, mend);
            if (!isLazy || region.Length <= LargeLength)
                snapshot.CheckRest();
            return snapshot;
        }
        catch (InvalidDataException)
        {
            region.Dispose();
            throw;
        }
    }
}
