using System.Collections.Concurrent;
using Epsilon.Dns;
using Epsilon.Edge.Clients;

namespace Epsilon.Edge.Denials;

/// <summary>Whom a waiting query is counted against.</summary>
/// <param name="Zone">Null for the canary, and for a query with TSIG, which its exchange has counted.</param>
/// <param name="IsProven">Whether the client has proved its address, and there is no standby to answer it.</param>
internal readonly record struct Requester(ZoneLoad? Zone, Prefix Client, bool IsProven, bool HasStandby = false);

/// <summary>
/// Decides at once, on any thread, whether a query may wait for a signature. It counts queries from when they leave a
/// socket, which bounds every mailbox on their way.
/// </summary>
/// <remarks>
/// A zone may hold four times as many places as are free, and a prefix as many as are free in all and in its zone. So
/// one alone takes four fifths or a half, several share alike, and a newcomer finds room. Proven clients are held only
/// against each other, while the rest get what both leave.
/// </remarks>
public sealed class SigningBudget(int maxParked)
{
    private const int Counters = 1 << 14, ZoneShare = 4;

    /// <summary>A client that has nothing to fall back on would rather wait through a short stall.</summary>
    private const int LeastForProven = 64;

    private readonly ConcurrentDictionary<Name, ZoneLoad> _zones = [];
    private readonly ConcurrentQueue<ZoneLoad> _troubled = [];
    private readonly PrefixCounts _proven = new(Counters), _unproven = new(Counters);
    private volatile int _window = Math.Min(Governor.FirstWindow, 2 * maxParked);
    private volatile bool _hasRefused, _isClosed;

    /// <summary>How many queries the signers can take without keeping them long.</summary>
    public int Window
    {
        get => _window;
        internal set => _window = Math.Min(value, 2 * maxParked);
    }

    public int Parked => _proven.Total + _unproven.Total;

    /// <summary>Those that have been asked for something that is signed on demand.</summary>
    public IEnumerable<ZoneLoad> Zones => _zones.Select(entry => entry.Value);

    /// <summary>Whether the edge is stopping, so that no more queries may begin to wait.</summary>
    internal bool IsClosed
    {
        get => _isClosed;
        set => _isClosed = value;
    }

    internal ZoneLoad Of(Name origin) =>
        _zones.GetOrAdd(origin, static (origin, troubled) => new ZoneLoad(origin) { Troubled = troubled }, _troubled);

    internal ZoneLoad? Find(Name origin) => _zones.GetValueOrDefault(origin);

    /// <summary>The zones that have had to do without a signature since they were last resumed.</summary>
    internal IEnumerable<ZoneLoad> TakeTroubled()
    {
        while (_troubled.TryDequeue(out var zone))
            yield return zone;
    }

    internal void Forget(ZoneLoad zone) => _zones.TryRemove(zone.Origin, out _);

    internal bool HasRoom(in Requester requester)
    {
        var free = requester.IsProven ? Math.Max(_window, LeastForProven) - _proven.Total : _window - Parked;
        var hasRoom = !_isClosed
            && CountsOf(requester)[requester.Client] < Math.Min(
                free, (ZoneShare * free) - requester.Zone!.Taken(requester.IsProven))
            && Parked < (requester.IsProven ? maxParked : maxParked - (maxParked / 4));
        if (!hasRoom && !_hasRefused)
            _hasRefused = true;
        return hasRoom;
    }

    internal void Take(in Requester requester) => Add(requester, 1);

    internal void Release(in Requester requester) => Add(requester, -1);

    /// <summary>Whether a query has found no room since the last call.</summary>
    internal bool TakeRefusals()
    {
        var hasRefused = _hasRefused;
        _hasRefused = false;
        return hasRefused;
    }

    private void Add(in Requester requester, int count)
    {
        if (requester.Zone is null)
            return;

        CountsOf(requester).Add(requester.Client, count);
        Interlocked.Add(ref requester.Zone.Taken(requester.IsProven), count);
    }

    private PrefixCounts CountsOf(in Requester requester) => requester.IsProven ? _proven : _unproven;
}
