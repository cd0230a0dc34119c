using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Streams nodes, in canonical order, into a new snapshot. Its memory does not grow with the zone.</summary>
public sealed class SnapshotWriter : IDisposable
{
    /// <summary>How many nodes a slot of the hash index is fetched before it is filled.</summary>
    private const int Lead = 16;

    private const int MostMoves = 1 << 18;

    private readonly Name _origin;
    private readonly SnapshotOutput _output;
    private readonly SharedRRsets _shared = new();
    private readonly ArrayBufferWriter<byte> _body = new();
    private readonly List<(ulong Hash, int At)> _firstSeen = [];
    private readonly KeyBuffer _last = new();
    private Region? _source;
    private Move[] _moves = [];
    private long _nodes;
    private long _records;
    private long _nsecs;
    private long _nsec3s;

    /// <param name="path">Where the snapshot goes if it outgrows the heap. Null keeps it in an unnamed file.</param>
    public SnapshotWriter(Name origin, string? path, string? scratchFolder = null)
    {
        _origin = origin;
        _output = new SnapshotOutput(path, scratchFolder);
        _output.AppendZeros(SnapshotLayout.HeaderLength(origin));
    }

    /// <summary>Adds a node, and before it the empty non-terminals that it implies.</summary>
    public void Add(Node node)
    {
        if (_nodes == 0 && !node.IsApex)
            Write(default);
        if (_nodes > 0 && node.Key.SequenceCompareTo(_last.Key) <= 0)
            throw new InvalidOperationException("Nodes are added in canonical order.");

        // A name just below the apex, as nearly all of a TLD's are, implies no other.
        if (node.Key.IndexOf((byte)0) != node.Key.Length - 1)
            AddAncestors(node.Key);
        Write(node);
        _last.Set(node.Key);
    }

    public Snapshot Finish()
    {
        if (_nodes == 0)
            Write(default);
        var seed = Random.Shared.NextInt64();
        var layout = new SnapshotLayout(_origin, _nodes, _records, _output.Length, seed, _nsecs, _nsec3s);
        _output.AppendZeros(layout.Length - _output.Length);
        var region = _output.Finish();
        layout.Write(region.From(0));
        WriteIndexes(region, layout);
        new Checksums(region, layout.ChecksumsStart).Write();
        return new Snapshot(region, layout);
    }

    /// <summary>Removes what was written, unless it was finished.</summary>
    public void Dispose() => _output.Dispose();

    private static void WriteIndexes(Region region, SnapshotLayout layout)
    {
        var (byHash, byOrder) = (new HashIndex(region, layout), new OrderedIndex(region, layout));
        var byNsec = new ChainIndex(region, layout, ChainKind.Nsec);
        var byNsec3 = new ChainIndex(region, layout, ChainKind.Nsec3);
        var waiting = new Queue<(ulong Hash, long Offset)>();
        var evicted = 0L;
        for (long at = layout.NodesStart, ordinal = 0, nsecs = 0, nsec3s = 0; at < layout.NodesEnd; ordinal++)
        {
            var node = PackedNode.Read(region, at, out var next);
            var hash = layout.HashOf(node.Key);
            region.Prefetch(byHash.StartOf(hash));
            waiting.Enqueue((hash, at));
            while (waiting.Count > (next < layout.NodesEnd ? Lead : 0) && waiting.Dequeue() is var (due, offset))
                byHash.Add(due, offset);
            byOrder.Add(ordinal, at);
            if (node.IsIn(ChainKind.Nsec))
                byNsec.Add(nsecs++, node.Key, at);
            if (node.IsIn(ChainKind.Nsec3))
                byNsec3.Add(nsec3s++, node.Key, at);
            Background.Yield(ordinal);
            if (Workspace.IsDue(ordinal))
            {
                region.Evict(evicted, at - evicted);
                evicted = at;
            }

            at = next;
        }
    }

    /// <summary>Adds those that the last name does not share, and which are therefore empty.</summary>
    private void AddAncestors(ReadOnlySpan<byte> key)
    {
        var known = key[..key.CommonPrefixLength(_last.Key)].LastIndexOf((byte)0) + 1;
        while ((known = NameKey.StepDown(key, known).Length) < key.Length)
            Write(new Node(key[..known], NodeFlags.None, []));
    }

    private void Write(in Node node)
    {
        _body.ResetWrittenCount();
        _firstSeen.Clear();
        for (var rest = node.Body; !rest.IsEmpty;)
        {
            var first = BinaryPrimitives.ReadUInt64LittleEndian(rest);
            if ((ushort)first == 0)
                AddReference(node.Region!, (long)(first >> 16));
            else
                AddToBody(new RRset(rest));
            rest = rest[(RRset.HeaderLength + (ushort)first)..];
        }

        var body = _body.WrittenSpan;
        var packed = _output.GetSpan(PackedNode.MaxHeadLength + body.Length);
        var head = PackedNode.WriteHead(node.Key, node.Flags, body.Length, packed);
        body.CopyTo(packed[head..]);
        foreach (var (hash, at) in CollectionsMarshal.AsSpan(_firstSeen))
            _shared.Add(hash, new RRset(body[at..]), _output.Length + head + at);
        _output.Advance(head + body.Length);
        Background.Yield(++_nodes);
        _nsecs += node.IsIn(ChainKind.Nsec) ? 1 : 0;
        _nsec3s += node.IsIn(ChainKind.Nsec3) ? 1 : 0;
    }

    /// <summary>What a reference of another snapshot came to before, it does again, with no look at the set.</summary>
    private void AddReference(Region source, long from)
    {
        if (source != _source)
            (_source, _moves) = (source, new Move[Math.Clamp(source.Length >> 10, 1, MostMoves)]);

        ref var move = ref _moves[(uint)from % (uint)_moves.Length];
        if (move.From == from)
        {
            _records += move.Records;
            Refer(move.To);
        }
        else if (_records is var before && AddToBody(new RRset(source.From(from))) is > 0 and var to)
        {
            move = new Move(from, to, _records - before);
        }
    }

    /// <summary>Returns the offset of an equal set that stood earlier, or zero.</summary>
    private long AddToBody(RRset set)
    {
        foreach (var _ in set)
            _records++;

        if (SharedRRsets.MayRepeat(set.Type))
        {
            if (_shared.TryFind(set, out var hash, out var offset))
                return Refer(offset);
            _firstSeen.Add((hash, _body.WrittenCount));
        }

        _body.Write(set.Packed);
        return 0;
    }

    private long Refer(long offset)
    {
        BinaryPrimitives.WriteInt64LittleEndian(_body.GetSpan(sizeof(long)), offset << 16);
        _body.Advance(sizeof(long));
        return offset;
    }

    private readonly record struct Move(long From, long To, long Records);
}
