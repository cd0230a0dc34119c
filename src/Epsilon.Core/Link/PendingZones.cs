namespace Epsilon.Core.Link;

/// <summary>
/// A set of zones' ids for any thread. It has every zone when an edge connects, and then few. A concurrent dictionary
/// never shrinks, so each later pass through it would take as long as the first.
/// </summary>
internal sealed class PendingZones
{
    private const int SmallCapacity = 256;

    private readonly HashSet<string> _ids = [];

    public void Add(string id)
    {
        lock (_ids)
            _ids.Add(id);
    }

    public bool Remove(string id)
    {
        lock (_ids)
        {
            if (_ids.Capacity > SmallCapacity && _ids.Count < _ids.Capacity / 8)
                _ids.TrimExcess();
            return _ids.Remove(id);
        }
    }

    public string[] ToArray()
    {
        lock (_ids)
            return [.. _ids];
    }
}
