using Epsilon.Edge.Clients;

namespace Epsilon.Edge.Transports.Tcp;

/// <summary>
/// The open connections. When it is full an idle one makes room (RFC 7766 6.2.3): of the prefix that holds the most,
/// the one idle for longest. So a client that opens many closes only its own.
/// </summary>
internal sealed class ConnectionTable(int limit)
{
    private readonly Lock _lock = new();
    private readonly HashSet<TcpConnection> _open = [];
    private readonly Dictionary<Prefix, int> _held = [];
    private bool _closed;

    /// <returns>False if there is no room, because every client is waiting for a response.</returns>
    public bool TryAdd(TcpConnection connection)
    {
        TcpConnection? evicted = null;
        lock (_lock)
        {
            if (_closed || (_open.Count >= limit && (evicted = TakeIdle()) is null))
                return false;
            _open.Add(connection);
            _held[connection.Prefix] = _held.GetValueOrDefault(connection.Prefix) + 1;
        }

        evicted?.Close();
        return true;
    }

    public void Remove(TcpConnection connection)
    {
        lock (_lock)
            Forget(connection);
    }

    public bool Any(Func<TcpConnection, bool> condition)
    {
        lock (_lock)
            return _open.Any(condition);
    }

    public void CloseIdle()
    {
        TcpConnection? evicted;
        lock (_lock)
            evicted = TakeIdle();
        evicted?.Close();
    }

    public void CloseAll()
    {
        List<TcpConnection> open;
        lock (_lock)
            (open, _closed) = ([.. _open], true);
        open.ForEach(connection => connection.Close());
    }

    /// <summary>A scan when the table is full spares every query the lock that a sorted list would need.</summary>
    private TcpConnection? TakeIdle()
    {
        var (chosen, best) = (default(TcpConnection), (Held: 0, Idleness: 0L));
        foreach (var connection in _open)
        {
            if (connection.IdleSince is { } since && (_held[connection.Prefix], -since) is var rank
                && rank.CompareTo(best) > 0)
            {
                (chosen, best) = (connection, rank);
            }
        }

        if (chosen is not null)
            Forget(chosen);
        return chosen;
    }

    private void Forget(TcpConnection connection)
    {
        if (_open.Remove(connection) && --_held[connection.Prefix] == 0)
            _held.Remove(connection.Prefix);
    }
}
