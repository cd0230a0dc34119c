namespace Epsilon.Zones;

/// <summary>Walks a version's snapshot and overlay side by side, in canonical order.</summary>
public struct NodeCursor
{
    private readonly ZoneVersion _version;
    private long _nextPacked;
    private Overlay? _nextChanged;
    private long _packed;
    private Overlay? _changed;

    internal NodeCursor(ZoneVersion version, ReadOnlySpan<byte> from)
    {
        _version = version;
        _nextPacked = version.Snapshot.Seek(from);
        _nextChanged = Overlay.FindAfter(version.Overlay, from, orAt: true);
    }

    public readonly Node Current => _changed is null ? _version.Snapshot.NodeAt(_packed, out _) : _changed.Node;

    public readonly NodeCursor GetEnumerator() => this;

    public bool MoveNext()
    {
        // Past the last change, which in a load is the apex, no key has to be looked at.
        if (_nextChanged is null && _nextPacked < _version.Snapshot.End)
        {
            (_packed, _nextPacked, _changed) = (_nextPacked, _version.Snapshot.After(_nextPacked), null);
            return true;
        }

        while (_nextPacked < _version.Snapshot.End || _nextChanged is not null)
        {
            Step();
            if (_changed is not { IsRemoved: true })
                return true;
        }

        return false;
    }

    private void Step()
    {
        var order = 1;
        if (_nextPacked < _version.Snapshot.End)
        {
            var key = _version.Snapshot.NodeAt(_nextPacked, out var after).Key;
            order = _nextChanged is null ? -1 : key.SequenceCompareTo(_nextChanged.Key);
            if (order <= 0)
                (_packed, _nextPacked) = (_nextPacked, after);
        }

        _changed = order < 0 ? null : _nextChanged;
        if (_changed is { IsRemoved: true })
            _nextChanged = Overlay.SkipAfter(_version.Overlay, _changed.Key, ref _nextPacked);
        else if (_changed is not null)
            _nextChanged = Overlay.FindAfter(_version.Overlay, _changed.Key, orAt: false);
    }
}
