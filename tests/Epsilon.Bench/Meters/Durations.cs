namespace Epsilon.Bench;

/// <summary>A histogram, exact to half a percent. What began and never ended counts as longer than all else.</summary>
internal sealed class Durations
{
    private const double BucketsPerE = 200;

    private readonly long[] _buckets = new long[6000];

    public long Begun { get; private set; }

    public long Ended { get; private set; }

    public long Endless => Begun - Ended;

    public void Begin() => Begun++;

    public void End(TimeSpan duration)
    {
        _buckets[BucketOf(duration)]++;
        Ended++;
    }

    /// <summary>The microseconds within which a share of all ended, or infinity.</summary>
    public double Quantile(double share)
    {
        var left = Math.Max(1, (long)Math.Ceiling(share * Begun));
        for (var bucket = 0; bucket < _buckets.Length; bucket++)
        {
            if ((left -= _buckets[bucket]) <= 0)
                return Math.Exp((bucket + 1) / BucketsPerE) / TimeSpan.TicksPerMicrosecond;
        }

        return double.PositiveInfinity;
    }

    /// <summary>The microseconds of the longest that ended.</summary>
    public double Longest() => Quantile((Ended - 0.5) / Begun);

    public double ShareWithin(TimeSpan limit) => _buckets.Take(BucketOf(limit)).Sum() / (double)Begun;

    private static int BucketOf(TimeSpan duration) => (int)(Math.Log(Math.Max(duration.Ticks, 1)) * BucketsPerE);
}
