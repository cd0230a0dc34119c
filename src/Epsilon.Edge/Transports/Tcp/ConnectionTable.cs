namespace Epsilon.Edge.Transports.Tcp;

/// <summary>The open connections. When it is full, the one idle for longest makes room (RFC 7766 6.2.3).</summary>
internal sealed class ConnectionTable(int limit)
{
    private readonly Lock _lock = new();
    private readonly HashSet<TcpConnection> _open = [];
    private bool _closed;

    /// <returns>False if there is no room, because every client is waiting for a response.</returns>
    public bool TryAdd(TcpConnection connection)
    {
        TcpConnection? evicted = null;
        lock (_lock)
        {
            if (_closed || (_open.Count >= limit && (evicted = TakeLongestIdle()) is null))
                return false;
            _open.Add(connection);
        }

        evicted?.Close();
        return true;
    }

    public void Remove(TcpConnection connection)
    {
        lock (_lock)
            _open.Remove(connection);
    }

    public void CloseLongestIdle()
    {
        TcpConnection? evicted;
        lock (_lock)
            evicted = TakeLongestIdle();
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
    private TcpConnection? TakeLongestIdle()
    {
        var (longest, earliest) = (default(TcpConnection), long.MaxValue);
        foreach (var connection in _open)
        {
            if (connection.IdleSince is { } since && since < earliest)
                (longest, earliest) = (connection, since);
        }

        if (longest is not null)
            _open.Remove(longest);
        return longest;
    }
}
