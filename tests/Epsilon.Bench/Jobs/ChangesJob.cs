namespace Epsilon.Bench;

/// <summary>
/// Offers changes to a core node at a steady rate, and queries to its edge. One thread does it all in steps of a
/// millisecond, to leave the cores to the servers.
/// </summary>
internal sealed class ChangesJob : IDisposable
{
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Goal = TimeSpan.FromMilliseconds(250);

    private readonly ChangeLoad _changes;
    private readonly EdgeProbe _probe;
    private readonly ReferralLoad _queries;
    private readonly NodeMeter[] _nodes;
    private readonly int _queryRate;
    private double _queriesOwed;
    private TimeSpan _longestStep;

    public ChangesJob(MadeUpZone zone, Node core, Node edge, int queryRate)
    {
        var plan = new ChangePlan(zone);
        (_changes, _probe) = (new ChangeLoad(plan, core), new EdgeProbe(plan, edge.Port));
        (_queries, _queryRate) = (new ReferralLoad(zone, edge.Port, TimeSpan.MaxValue), queryRate);
        _nodes = [new("core", core.Pid, core.WatchSnapshots()), new("edge", edge.Pid, edge.WatchReplicas())];
    }

    /// <summary>Prints the figures, and tells whether every change sent was made, and every one sampled seen.</summary>
    public bool Run(int rate, TimeSpan duration)
    {
        QueryOnly();
        Array.ForEach(_nodes, node => node.BeginQuiet());
        QueryOnly();
        Array.ForEach(_nodes, node => node.BeginChanges());

        var sampler = new Sampler(() => Array.ForEach(_nodes, node => node.Sample()));
        var (began, ownCpu) = (DateTime.UtcNow, Environment.CpuUsage.TotalTime);
        Offer(rate, began, began + duration);
        var reached = _changes.Acknowledgement.Ended / duration.TotalSeconds;
        var end = DateTime.UtcNow + Patience;
        Step(now => now < end && !(_changes.IsIdle && _probe.Delay.Endless == 0), counts: true);
        var ownShare = (Environment.CpuUsage.TotalTime - ownCpu) / (DateTime.UtcNow - began);
        string[] rows = [.. _nodes.Select(node => node.Row(_changes.Acknowledgement.Ended))];
        sampler.Stop();
        _queries.Finish();

        Console.WriteLine($"{reached:F0} changes a second, of {rate} offered for {duration.TotalSeconds} s. "
            + $"{_changes.Sent} were sent, and {_changes.Refused} refused. {_changes.FirstRefusal}");
        ReportTimes();
        Console.WriteLine($"\n{NodeMeter.Heading}\n{string.Join('\n', rows)}\n");
        Console.WriteLine($"The generator took {100 * ownShare:F0}% of a core, "
            + $"and its longest step {_longestStep.TotalMilliseconds:F0} ms.");
        return _probe.Delay.Ended > 0 && _probe.Delay.Endless + _changes.Acknowledgement.Endless == 0;
    }

    public void Dispose()
    {
        _changes.Dispose();
        _probe.Dispose();
        _queries.Dispose();
        Array.ForEach(_nodes, node => node.Dispose());
    }

    private static void PrintRow(string name, Durations times) => Console.WriteLine(
        $"{name,-26} {times.Quantile(0.5) / 1000,9:F2} {times.Quantile(0.99) / 1000,9:F2} "
        + $"{times.Longest() / 1000,9:F2} {100 * times.ShareWithin(Goal),13:F2}% {times.Begun,9} {times.Endless,7}");

    private void ReportTimes()
    {
        Console.WriteLine($"\n{"ms",-26} {"p50",9} {"p99",9} {"max",9} {$"within {Goal.TotalMilliseconds} ms",14} "
            + $"{"count",9} {"never",7}");
        PrintRow("due to acknowledged", _changes.Acknowledgement);
        PrintRow("acknowledged to the edge", _probe.Delay);
        PrintRow($"{_queryRate} queries a second", _queries.Latency);
    }

    private void QueryOnly()
    {
        var end = DateTime.UtcNow + Quiet;
        Step(now => now < end, counts: false);
    }

    private void Offer(int rate, DateTime began, DateTime end)
    {
        DateTime NextDue() => began + TimeSpan.FromSeconds(_changes.Sent / (double)rate);
        bool SendDue(DateTime now)
        {
            while (now < end && _changes.HasRoom && NextDue() <= now)
                _changes.SendNext(NextDue());
            return now < end;
        }

        _longestStep = TimeSpan.Zero;
        Step(SendDue, counts: true);
    }

    private void Step(Func<DateTime, bool> goesOn, bool counts)
    {
        Action<long, DateTime> follow = _probe.Follow;
        for (var (last, now) = (DateTime.UtcNow, DateTime.UtcNow); goesOn(now); (last, now) = (now, DateTime.UtcNow))
        {
            _longestStep = now - last > _longestStep ? now - last : _longestStep;
            _changes.Collect(follow);
            _probe.Collect();
            _probe.Ask(DateTime.UtcNow);

            // After a pause of this thread, all that it owes would overflow the edge's socket.
            _queriesOwed += Math.Min((now - last).TotalSeconds, 0.01) * _queryRate;
            for (; _queriesOwed >= 1; _queriesOwed--)
                _queries.Send(counts);
            _queries.Collect();
            Thread.Sleep(1);
        }
    }
}
