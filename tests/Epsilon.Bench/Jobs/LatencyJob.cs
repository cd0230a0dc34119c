namespace Epsilon.Bench;

/// <summary>
/// Offers referral queries at random moments, whatever becomes of them, and spins on its core in between. It prints
/// p50, p99, p99.9 and the longest in microseconds, and how many queries counted, were lost, and were left out.
/// </summary>
internal sealed class LatencyJob(MadeUpZone zone, int port, int rate)
{
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRound = TimeSpan.FromMinutes(15);

    /// <summary>The old snapshot is collected in this time, and what the database no longer needs is deleted.</summary>
    private static readonly TimeSpan Aftermath = TimeSpan.FromSeconds(3);

    /// <summary>
    /// A longer pause of this thread is not the server's doing. The queries that it delays are left out, since to
    /// send them in a burst would make a queue.
    /// </summary>
    private static readonly TimeSpan OwnPause = TimeSpan.FromMicroseconds(200);

    private double _skipped;

    public void RunFor(TimeSpan duration)
    {
        using var load = WarmedUp();
        var end = DateTime.UtcNow + duration;
        Offer(load, now => now < end, counts: () => true);
        Report(load, _skipped);
    }

    /// <summary>
    /// Prints a line for the queries that are sent during one compaction, one for those just after it, and one with the
    /// number of the next change and the seconds that the compaction took.
    /// </summary>
    public void RunThroughCompaction(long firstChange, Node core)
    {
        using var watch = core.WatchSnapshots();
        watch.RequireFile();
        using var after = new ReferralLoad(zone, port, OwnPause);
        using var during = WarmedUp();
        var (plan, limit) = (new ChangePlan(zone), DateTime.UtcNow + LongestRound);
        var changing = Task.Run(() => BulkChanges.Until(
            () => watch.IsCompacting || watch.Count > 0, plan, firstChange, core, TimeSpan.FromMilliseconds(100)));
        Offer(during, now => watch.Count == 0 && !changing.IsFaulted && now < limit, counts: () => watch.IsCompacting);
        if (watch.Count == 0)
            throw new BenchException($"The zone was not compacted. {changing.Exception?.InnerException?.Message}");

        var (skipped, end) = (_skipped, DateTime.UtcNow + Aftermath);
        Offer(after, now => now < end, counts: () => true);
        Report(during, skipped);
        Report(after, _skipped - skipped);
        Console.WriteLine($"{changing.GetAwaiter().GetResult()} {watch.Time.TotalSeconds:F2}");
    }

    private ReferralLoad WarmedUp()
    {
        var (load, end) = (new ReferralLoad(zone, port, OwnPause), DateTime.UtcNow + WarmUp);
        Offer(load, now => now < end, counts: () => false);
        return load;
    }

    private void Offer(ReferralLoad load, Func<DateTime, bool> goesOn, Func<bool> counts)
    {
        var (random, due) = (new Random(1), DateTime.UtcNow);
        for (var now = due; goesOn(now); now = DateTime.UtcNow)
        {
            if (now < due)
                continue;
            if (now - due > OwnPause)
                (_skipped, due) = (_skipped + (counts() ? (now - due).TotalSeconds * rate : 0), now);
            load.Send(counts());
            load.Collect();
            due += TimeSpan.FromSeconds(-Math.Log(1 - random.NextDouble()) / rate);
        }
    }

    private static void Report(ReferralLoad load, double skipped)
    {
        load.Finish();
        var times = load.Latency;
        if (times.Ended == 0)
            throw new BenchException($"None of {times.Begun} queries got a signed referral.");
        Console.WriteLine($"{times.Quantile(0.5):F1} {times.Quantile(0.99):F1} {times.Quantile(0.999):F1} "
            + $"{times.Longest():F1} {times.Begun} {times.Endless} {skipped + load.HeldUp:F0}");
    }
}
