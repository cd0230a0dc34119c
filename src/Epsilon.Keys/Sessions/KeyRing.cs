namespace Epsilon.Keys;

/// <summary>The keys that one session has proven. When it is full, the one longest unused is closed.</summary>
internal sealed class KeyRing(Func<StoredKey, IPrivateKey> open, string store, int capacity = KeyRing.Capacity)
{
    public const int Capacity = 8192;

    private readonly Dictionary<string, LinkedListNode<ProvenKey>> _byId = [];
    private readonly LinkedList<ProvenKey> _byUse = [], _new = [];

    /// <summary>A hash of the id of each new key that was closed to make room.</summary>
    private readonly HashSet<int> _closed = [];

    /// <summary>
    /// How many keys stay open that have not been opened before. A start goes through the keys of all zones once, and
    /// most of those then rest for days. A key that is wanted again after that stays like any other.
    /// </summary>
    public int MostNew { get; init; } = int.MaxValue;

    public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data)
    {
        if (!_byId.TryGetValue(key.Id, out var node) || !Same(node.Value.Key, key))
            node = Prove(key);
        var list = node.List!;
        list.Remove(node);
        list.AddFirst(node);
        return node.Value.Sign(data);
    }

    public void Close(string id)
    {
        if (!_byId.Remove(id, out var node))
            return;
        node.List!.Remove(node);
        node.Value.Dispose();
    }

    public void CloseAll()
    {
        while ((_new.Last ?? _byUse.Last) is { } node)
            Close(node.Value.Key.Id);
    }

    private LinkedListNode<ProvenKey> Prove(StoredKey key)
    {
        KeyRules.CheckId(key.Id);
        var proven = ProvenKey.Open(key, open, store);
        Close(key.Id);
        var list = _closed.Remove(key.Id.GetHashCode(StringComparison.Ordinal)) ? _byUse : _new;
        if (list == _new && _new.Count == MostNew)
            CloseOldestNew();
        else if (_byId.Count == capacity)
            Close((_byUse.Last ?? _new.Last)!.Value.Key.Id);
        return _byId[key.Id] = list.AddFirst(proven);
    }

    private void CloseOldestNew()
    {
        var id = _new.Last!.Value.Key.Id;
        if (_closed.Count == 2 * capacity)
            _closed.Clear();
        _closed.Add(id.GetHashCode(StringComparison.Ordinal));
        Close(id);
    }

    // A proof holds for one public key, not for whatever comes under its id.
    private static bool Same(StoredKey proven, StoredKey key) =>
        proven.Algorithm == key.Algorithm && proven.PublicKey.Span.SequenceEqual(key.PublicKey.Span);
}
