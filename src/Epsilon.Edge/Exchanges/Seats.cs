using Epsilon.Edge.Clients;

namespace Epsilon.Edge.Exchanges;

/// <summary>Counts requests until they are answered. A prefix may hold as many seats as are free.</summary>
internal sealed class Seats(int capacity)
{
    private const int Counters = 1 << 10;

    private readonly int[] _byPrefix = new int[Counters];
    private int _taken;

    public bool HasRoomFor(Prefix client) => CountOf(client) < capacity - Volatile.Read(ref _taken);

    public void Take(Prefix client) => Add(client, 1);

    public void Release(Prefix client) => Add(client, -1);

    private void Add(Prefix client, int count)
    {
        Interlocked.Add(ref _taken, count);
        Interlocked.Add(ref CountOf(client), count);
    }

    private ref int CountOf(Prefix client) => ref _byPrefix[client.GetHashCode() & (Counters - 1)];
}
