namespace Epsilon.Replication;

/// <summary>A histogram of times, for any thread. It shares no cache line with anything else.</summary>
/// <param name="bounds">The upper bounds of all buckets but the last, in seconds.</param>
public sealed class Durations(double[] bounds)
{
    private const int Padding = 16;

    /// <summary>For each bucket, a count and then a sum of nanoseconds.</summary>
    private readonly long[] _cells = new long[Padding + (2 * (bounds.Length + 1)) + Padding];

    public IReadOnlyList<double> Bounds => bounds;

    /// <summary>How many times each bucket holds, and their sum.</summary>
    public IEnumerable<(long Count, double Seconds)> Buckets => Enumerable.Range(0, bounds.Length + 1)
        .Select(bucket => Padding + (2 * bucket))
        .Select(cell => (Volatile.Read(ref _cells[cell]), Volatile.Read(ref _cells[cell + 1]) / 1e9));

    /// <param name="began">A timestamp of <paramref name="time"/>.</param>
    public void AddSince(long began, TimeProvider time)
    {
        var (seconds, bucket) = ((double)(time.GetTimestamp() - began) / time.TimestampFrequency, 0);
        while (bucket < bounds.Length && seconds > bounds[bucket])
            bucket++;
        Interlocked.Add(ref _cells[Padding + (2 * bucket) + 1], (long)(seconds * 1e9));
        Interlocked.Increment(ref _cells[Padding + (2 * bucket)]);
    }
}
