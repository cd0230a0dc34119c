using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Applies one changeset name by name, and keeps the empty non-terminals true.</summary>
internal sealed class VersionEditor(ZoneVersion start)
{
    private readonly NodeBuilder _builder = new();
    private ZoneVersion _zone = start;

    public ZoneVersion Apply(Changeset changes)
    {
        var deleted = changes.Deleted.Select(Canonical).ToLookup(record => record.Owner);
        var added = changes.Added.Select(Canonical).ToLookup(record => record.Owner);
        foreach (var owner in changes.Owners)
        {
            Edit(owner, [.. deleted[owner]], added[owner]);
            Background.Yield();
        }

        return _zone;
    }

    private ResourceRecord Canonical(ResourceRecord record)
    {
        if (!record.Owner.IsAtOrBelow(_zone.Origin))
            throw new InvalidChangeException($"{record.Owner} is outside the zone {_zone.Origin}");
        if (!Rdata.IsValid(record.Type, record.Data.Span))
            throw new InvalidChangeException($"The data of a {record.Type.ToText()} at {record.Owner} is malformed.");
        var data = record.Data.ToArray();
        Rdata.Canonicalize(record.Type, data);
        return record with { Data = data };
    }

    private void Edit(Name owner, ResourceRecord[] deleted, IEnumerable<ResourceRecord> added)
    {
        var key = owner.ToKey(_zone.Origin);
        _builder.Clear();
        foreach (var record in added)
            _builder.Add(record.Type, record.Ttl, record.Data.Span);
        KeepAllBut(deleted, key, owner);

        var node = _builder.Build(key);
        if (_builder.Oversized is { } type)
            throw new InvalidChangeException($"The {type.ToText()} records of {owner} would be too large.");
        Put(node);
        if (node.IsEmpty)
            Prune(key);
        else
            AddAncestors(key);
    }

    private void KeepAllBut(ResourceRecord[] deleted, byte[] key, Name owner)
    {
        var unmatched = deleted.Select(record => record with { Ttl = 0 }).ToHashSet();
        _zone.TryFind(key, out var before);
        foreach (var set in before)
        {
            foreach (var data in set)
            {
                if (unmatched.Count == 0 || !unmatched.Remove(new ResourceRecord(owner, set.Type, 0, data.ToArray())))
                    _builder.Add(set.Type, set.Ttl, data);
            }
        }

        if (unmatched.Count > 0)
            throw new InvalidChangeException($"The zone has no such record to delete: {unmatched.First()}");
    }

    private void AddAncestors(ReadOnlySpan<byte> key)
    {
        while (!key.IsEmpty && !_zone.TryFind(key = NameKey.Parent(key), out _))
            Put(new Node(key, NodeFlags.None, []));
    }

    /// <summary>RFC 4592 2.2.2: a name without records exists only while a name below it does.</summary>
    private void Prune(ReadOnlySpan<byte> key)
    {
        for (; !key.IsEmpty && IsEmptyLeaf(key); key = NameKey.Parent(key))
            _zone = new ZoneVersion(_zone.Snapshot, _zone.Overlays.Remove(key, _zone.Snapshot), _zone.Names - 1);
    }

    private bool IsEmptyLeaf(ReadOnlySpan<byte> key)
    {
        var cursor = _zone.From(key);
        return cursor.MoveNext() && cursor.Current.Key.SequenceEqual(key) && cursor.Current.IsEmpty
            && !(cursor.MoveNext() && cursor.Current.Key.StartsWith(key));
    }

    private void Put(Node node)
    {
        var wasName = _zone.TryFind(node.Key, out var replaced) && !replaced.IsIn(ChainKind.Nsec3);
        var names = _zone.Names - (wasName ? 1 : 0) + (node.IsIn(ChainKind.Nsec3) ? 0 : 1);
        _zone = new ZoneVersion(_zone.Snapshot, _zone.Overlays.Put(node, replaced, _zone.Snapshot), names);
    }
}
