using Epsilon.Edge.Clients;

namespace Epsilon.Edge.Exchanges;

/// <summary>Counts requests until they are answered. A prefix may hold as many places as are free.</summary>
internal sealed class RequestQuota(int capacity)
{
    private readonly PrefixCounts _taken = new(1 << 10);

    public bool IsEmpty => _taken.Total == 0;

    public bool HasRoomFor(Prefix client) => _taken[client] < capacity - _taken.Total;

    public void Take(Prefix client) => _taken.Add(client, 1);

    public void Release(Prefix client) => _taken.Add(client, -1);
}
