namespace Epsilon.Edge.Clients;

/// <summary>
/// How much each prefix holds, and all together, for any thread. Its memory is fixed, so a few prefixes share a count.
/// </summary>
/// <param name="counters">A power of two.</param>
internal sealed class PrefixCounts(int counters)
{
    private readonly int[] _counts = new int[counters];
    private int _total;

    public int Total => Volatile.Read(ref _total);

    public int this[Prefix client] => Volatile.Read(ref CountOf(client));

    public void Add(Prefix client, int count)
    {
        Interlocked.Add(ref _total, count);
        Interlocked.Add(ref CountOf(client), count);
    }

    private ref int CountOf(Prefix client) => ref _counts[client.GetHashCode() & (counters - 1)];
}
