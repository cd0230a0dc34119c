using Epsilon.Replication.Audit;

namespace Epsilon.Core.Audit;

/// <summary>
/// The latest entries of what was done that this node has stored, or read with an event. A lost event brings its
/// entries back when it is written again, but the events before a snapshot are not written again, and exports have no
/// event. Any thread may use it.
/// </summary>
internal sealed class RecentEntries
{
    private const int MostOctets = 2 << 20;

    private readonly Queue<AuditEntry> _entries = [];
    private readonly Lock _lock = new();
    private int _octets;

    public void Add(IEnumerable<AuditEntry> entries)
    {
        lock (_lock)
        {
            foreach (var entry in entries.Where(entry => entry.Kind == AuditKind.Done))
            {
                _entries.Enqueue(entry);
                _octets += entry.CalculateSize();
            }

            while (_octets > MostOctets)
                _octets -= _entries.Dequeue().CalculateSize();
        }
    }

    public List<AuditEntry> ToList()
    {
        lock (_lock)
            return [.. _entries];
    }
}
