namespace Epsilon.Bench;

/// <summary>
/// Offers referral queries at random moments, whatever becomes of them, and spins on its core in between. It prints
/// p50, p99, p99.9 and the longest in microseconds, and how many queries counted, were lost, and were left out.
/// </summary>
internal sealed class LatencyJob(MadeUpZone zone, int port, int rate)
{
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(3);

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
        Report(load);
    }

    /// <summary>Only queries that are sent during a fold count.</summary>
    public void RunThroughFolds(int folds, Node core)
    {
        var plan = new ChangePlan(zone);
        using var watch = core.WatchSnapshots();
        using var load = WarmedUp();
        var provoking = Task.Run(() => FoldProvoker.Run(plan, core, watch, folds));
        Offer(load, _ => !provoking.IsCompleted, counts: () => watch.IsFolding);
        provoking.GetAwaiter().GetResult();
        Console.Error.WriteLine($"{watch.Folds} folds took {watch.Time.TotalSeconds:F2} s together.");
        Report(load);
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

    private void Report(ReferralLoad load)
    {
        load.Finish();
        var times = load.Latency;
        if (times.Ended == 0)
            throw new BenchException($"None of {times.Begun} queries got a signed referral.");
        Console.WriteLine($"{times.Quantile(0.5):F1} {times.Quantile(0.99):F1} {times.Quantile(0.999):F1} "
            + $"{times.Longest():F1} {times.Begun} {times.Endless} {_skipped + load.HeldUp:F0}");
    }
}
