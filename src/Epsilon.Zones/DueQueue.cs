namespace Epsilon.Zones;

/// <summary>
/// The time at which each key is next due, so that a timer visits only those whose time has come. It is for one thread
/// at a time.
/// </summary>
internal sealed class DueQueue<TKey>
    where TKey : notnull
{
    private readonly Dictionary<TKey, (DateTime At, long Order)> _byKey = [];
    private readonly SortedSet<Entry> _byTime = [];
    private long _order;

    /// <summary>The earliest time of all, or null if nothing is ever due.</summary>
    public DateTimeOffset? Next => _byTime.Count == 0 ? null : _byTime.Min.At;

    /// <param name="at">Null takes the key out.</param>
    public void Set(TKey key, DateTimeOffset? at)
    {
        if (_byKey.Remove(key, out var old))
            _byTime.Remove(new(old.At, old.Order, key));
        if (at is { } time)
        {
            _byKey[key] = (time.UtcDateTime, ++_order);
            _byTime.Add(new(time.UtcDateTime, _order, key));
        }
    }

    /// <summary>Leaves a key that is due earlier as it is.</summary>
    public void SetNoLaterThan(TKey key, DateTimeOffset at)
    {
        if (!_byKey.TryGetValue(key, out var old) || at.UtcDateTime < old.At)
            Set(key, at);
    }

    /// <summary>Takes out the keys that are due, the earliest first.</summary>
    public List<TKey> TakeDue(DateTimeOffset now, int most = int.MaxValue)
    {
        List<TKey> due = [];
        while (due.Count < most && Next <= now)
        {
            due.Add(_byTime.Min.Key);
            Set(due[^1], at: null);
        }

        if (due.Count > 0 && _byKey.Count == 0)
            _byKey.TrimExcess();
        return due;
    }

    private readonly record struct Entry(DateTime At, long Order, TKey Key) : IComparable<Entry>
    {
        public int CompareTo(Entry other) => At != other.At ? At.CompareTo(other.At) : Order.CompareTo(other.Order);
    }
}
