namespace Epsilon.Keys;

/// <summary>The keys that one session has proven. When it is full, the one longest unused is closed.</summary>
internal sealed class KeyRing(Func<StoredKey, IPrivateKey> open, string store, int capacity = KeyRing.Capacity)
{
    public const int Capacity = 8192;

    private readonly Dictionary<string, LinkedListNode<ProvenKey>> _byId = [];
    private readonly LinkedList<ProvenKey> _byUse = [];

    public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data)
    {
        if (_byId.TryGetValue(key.Id, out var node) && Same(node.Value.Key, key))
            _byUse.Remove(node);
        else
            node = Prove(key);
        _byUse.AddFirst(node);
        return node.Value.Sign(data);
    }

    public void Close(string id)
    {
        if (!_byId.Remove(id, out var node))
            return;
        _byUse.Remove(node);
        node.Value.Dispose();
    }

    public void CloseAll()
    {
        while (_byUse.Last is { } node)
            Close(node.Value.Key.Id);
    }

    private LinkedListNode<ProvenKey> Prove(StoredKey key)
    {
        KeyRules.CheckId(key.Id);
        var proven = ProvenKey.Open(key, open, store);
        Close(key.Id);
        if (_byId.Count == capacity)
            Close(_byUse.Last!.Value.Key.Id);
        return _byId[key.Id] = new LinkedListNode<ProvenKey>(proven);
    }

    // A proof holds for one public key, not for whatever comes under its id.
    private static bool Same(StoredKey proven, StoredKey key) =>
        proven.Algorithm == key.Algorithm && proven.PublicKey.Span.SequenceEqual(key.PublicKey.Span);
}
