using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// One immutable state of a zone: a snapshot, and an overlay of the changes since. Names are given as keys below the
/// origin (<see cref="NameKey"/>). A node is good for as long as its version is held.
/// </summary>
public sealed class ZoneVersion
{
    public ZoneVersion(Snapshot snapshot) : this(snapshot, null, snapshot.Names, 0)
    {
    }

    internal ZoneVersion(Snapshot snapshot, Overlay? overlay, long names, long edits) =>
        (Snapshot, Overlay, Names, Edits) = (snapshot, overlay, names, edits);

    public Snapshot Snapshot { get; }

    public Name Origin => Snapshot.Origin;

    /// <inheritdoc cref="Snapshot.Names"/>
    public long Names { get; }

    /// <summary>How many times a name was changed since the snapshot, which says when to fold.</summary>
    public long Edits { get; }

    public Node Apex => TryFind([], out var apex) ? apex : default;

    public Serial Serial => Soa.SerialOf(Apex.Find(RecordType.SOA).First);

    /// <summary>The TTL of a denial: the lesser of the SOA's own and its minimum field (RFC 2308 3, RFC 9077 3).</summary>
    public uint NegativeTtl
    {
        get
        {
            var soa = Apex.Find(RecordType.SOA);
            return Math.Min(soa.Ttl, Soa.MinimumOf(soa.First));
        }
    }

    internal Overlay? Overlay { get; }

    public bool TryFind(scoped ReadOnlySpan<byte> key, out Node node)
    {
        if (Overlay.Find(Overlay, key) is { } changed)
        {
            node = changed.Node;
            return !changed.IsRemoved;
        }

        var offset = Snapshot.Find(key);
        node = offset == 0 ? default : Snapshot.NodeAt(offset, out _);
        return offset != 0;
    }

    /// <summary>Finds the last node that sorts before <paramref name="key"/>. Only the apex has none.</summary>
    public bool TryFindBefore(scoped ReadOnlySpan<byte> key, out Node node)
    {
        while (true)
        {
            var offset = Snapshot.FindBefore(key);
            node = offset == 0 ? default : Snapshot.NodeAt(offset, out _);
            if (Overlay.FindBefore(Overlay, key) is not { } changed || node.Key.SequenceCompareTo(changed.Key) > 0)
                return offset != 0;
            node = changed.Node;
            if (!changed.IsRemoved)
                return true;
            key = changed.Key;
        }
    }

    /// <summary>The nodes in canonical order, from <paramref name="key"/> on.</summary>
    public NodeCursor From(ReadOnlySpan<byte> key) => new(this, key);

    public NodeCursor GetEnumerator() => From([]);

    /// <summary>Every record, in canonical order.</summary>
    public IEnumerable<ResourceRecord> Records()
    {
        for (var cursor = From([]); cursor.MoveNext();)
        {
            var records = new List<ResourceRecord>();
            var owner = NameOf(cursor.Current.Key);
            foreach (var set in cursor.Current)
                records.AddRange(set.ToRecords(owner));
            foreach (var record in records)
                yield return record;
        }
    }

    public Name NameOf(ReadOnlySpan<byte> key) => Name.FromKey(key, Origin);

    /// <summary>The next version, at a cost in proportion to the changes.</summary>
    /// <exception cref="InvalidChangeException">The changes do not fit this version.</exception>
    public ZoneVersion Apply(Changeset changes) => new VersionEditor(this).Apply(changes);

    /// <summary>The same zone as a snapshot alone.</summary>
    /// <param name="path">Where the snapshot goes if it is too large for the heap.</param>
    public ZoneVersion Fold(string path, CancellationToken cancellation = default)
    {
        using var writer = new SnapshotWriter(Origin, path);
        foreach (var node in this)
        {
            cancellation.ThrowIfCancellationRequested();
            writer.Add(node);
        }

        return new ZoneVersion(writer.Finish());
    }
}
