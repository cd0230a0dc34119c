namespace Epsilon.Zones;

/// <summary>
/// The time at which each key is next due, so that a timer visits only those whose time has come. It is for one thread
/// at a time.
/// </summary>
internal sealed class DueQueue<TKey>
    where TKey : notnull
{
    private readonly Dictionary<TKey, (DateTimeOffset At, long Order)> _byKey = [];
    private readonly SortedDictionary<(DateTimeOffset At, long Order), TKey> _byTime = [];
    private long _order;

    /// <summary>The earliest time of all, or null if nothing is ever due.</summary>
    public DateTimeOffset? Next => _byTime.Count == 0 ? null : _byTime.First().Key.At;

    /// <param name="at">Null takes the key out.</param>
    public void Set(TKey key, DateTimeOffset? at)
    {
        if (_byKey.Remove(key, out var old))
            _byTime.Remove(old);
        if (at is { } time)
            _byTime[_byKey[key] = (time, _order++)] = key;
    }

    /// <summary>Leaves a key that is due earlier as it is.</summary>
    public void SetNoLaterThan(TKey key, DateTimeOffset at)
    {
        if (!_byKey.TryGetValue(key, out var old) || at < old.At)
            Set(key, at);
    }

    /// <summary>Takes out the keys that are due, the earliest first.</summary>
    public List<TKey> TakeDue(DateTimeOffset now, int most = int.MaxValue)
    {
        var due = _byTime.TakeWhile(entry => entry.Key.At <= now).Take(most).Select(entry => entry.Value).ToList();
        due.ForEach(key => Set(key, at: null));
        return due;
    }
}
