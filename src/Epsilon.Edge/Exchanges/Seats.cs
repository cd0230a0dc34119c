namespace Epsilon.Edge.Exchanges;

/// <summary>Counts requests from when they leave a socket until they are answered.</summary>
internal sealed class Seats(int capacity)
{
    private int _taken;

    public bool AreFull => Volatile.Read(ref _taken) >= capacity;

    public void Take() => Interlocked.Increment(ref _taken);

    public void Release() => Interlocked.Decrement(ref _taken);
}
