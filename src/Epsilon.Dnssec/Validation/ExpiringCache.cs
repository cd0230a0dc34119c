namespace Epsilon.Dnssec.Validation;

/// <summary>Keeps values until they expire, or until their room is needed. Any thread may use it.</summary>
/// <param name="capacity">The most that the weights add up to. The least recently used value goes first.</param>
public sealed class ExpiringCache<TKey, TValue>(long capacity)
    where TKey : notnull
    where TValue : class
{
    private readonly Dictionary<TKey, LinkedListNode<Entry>> _entries = [];
    private readonly LinkedList<Entry> _byUse = [];
    private readonly Lock _turn = new();
    private long _weight;

    public TValue? Find(TKey key, DateTimeOffset now)
    {
        lock (_turn)
        {
            if (!_entries.TryGetValue(key, out var node) || node.Value.Expires < now)
                return null;

            _byUse.Remove(node);
            _byUse.AddLast(node);
            return node.Value.Value;
        }
    }

    /// <param name="expires">The last moment at which it is found.</param>
    public void Keep(TKey key, TValue value, DateTimeOffset expires, int weight = 1)
    {
        lock (_turn)
        {
            Remove(key);
            _entries[key] = _byUse.AddLast(new Entry(key, value, expires, weight));
            for (_weight += weight; _weight > capacity;)
                Remove(_byUse.First!.Value.Key);
        }
    }

    public void Remove(TKey key)
    {
        lock (_turn)
        {
            if (!_entries.Remove(key, out var node))
                return;

            _byUse.Remove(node);
            _weight -= node.Value.Weight;
        }
    }

    private sealed record Entry(TKey Key, TValue Value, DateTimeOffset Expires, int Weight);
}
