namespace Epsilon.Bench;

/// <summary>
/// The stages of the job life that change the zone. One with single changes ends only when the edge has them, so that
/// the next does not pay for it.
/// </summary>
/// <param name="nodes">The edge, and then the core nodes. The first of those gets the requests.</param>
/// <param name="limit">For each stage.</param>
internal sealed class LifeJob(MadeUpZone zone, Node[] nodes, int rate, TimeSpan limit)
{
    private readonly ChangePlan _plan = new(zone);
    private long _next;
    private long _refused;
    private DateTime _deadline;

    private Node Edge => nodes[0];

    private Node[] Cores => nodes[1..];

    /// <summary>Prints a row for each stage, and tells whether every change was taken.</summary>
    public bool Run(TimeSpan duration, long freeMebibytes)
    {
        void Stage(string name, Func<string> run)
        {
            var meter = new StageMeter([.. Cores.Select(core => core.Pid)], Edge.Pid, freeMebibytes);
            var remarks = "FAILED";
            _deadline = DateTime.UtcNow + limit;
            try
            {
                remarks = run();
            }
            finally
            {
                meter.Finish(name, remarks);
            }
        }

        CompactionWatch[] watches = [Edge.WatchReplicas(), .. Cores.Select(core => core.WatchSnapshots())];
        Array.ForEach(watches, watch => watch.RequireFile());
        Stage("changes", () =>
        {
            var end = DateTime.UtcNow + duration;
            var remarks = ChangeUntil(() => DateTime.UtcNow >= end);
            WaitUntil(() => !watches.Any(watch => watch.IsCompacting));
            return remarks;
        });

        var before = Array.ConvertAll(watches, watch => (watch.Count, watch.Time));
        Stage("bulk changes", () => ChangeInBulkUntil(() => watches.Index().Skip(1)
            .Any(core => core.Item.IsCompacting || core.Item.Count > before[core.Index].Count)));
        Stage("compaction", () =>
        {
            var remarks = ChangeUntil(() => watches.Index().All(node => node.Item.Count > before[node.Index].Count));
            var seconds = watches.Zip(
                before, (watch, old) => (watch.Time - old.Time).TotalSeconds / (watch.Count - old.Count)).ToList();
            return $"{remarks}; compacted in {seconds.Skip(1).Max():F1} s at the core, {seconds[0]:F1} s at the edge";
        });
        Stage("ZSK rollover", () =>
        {
            var (rollover, compactions) = (ZskRollover.RunAsync(Cores[0]), watches[1].Count);
            var remarks = ChangeUntil(() => rollover.IsCompleted);
            rollover.GetAwaiter().GetResult();
            return $"{remarks}; {watches[1].Count - compactions} compactions";
        });
        Array.ForEach(watches, watch => watch.Dispose());
        return _refused == 0;
    }

    /// <summary>The edge may still be behind at its end, since a wait here would take from the compaction.</summary>
    private string ChangeInBulkUntil(Func<bool> isEnough)
    {
        var first = _next;
        _next = BulkChanges.Until(() => IsInTime() && isEnough(), _plan, _next, Cores[0], TimeSpan.Zero);
        return $"{_next - first} changes, {ChangePlan.MaxBatch} a request, until a compaction began";
    }

    /// <summary>Offers single changes at the rate. The p99 counts from when each was due.</summary>
    private string ChangeUntil(Func<bool> isEnough)
    {
        using var changes = new ChangeLoad(_plan, Cores[0]) { First = _next };
        using var probe = new EdgeProbe(_plan, Edge.Port);
        Action<long, DateTime> follow = probe.Follow;
        void Collect()
        {
            changes.Collect(follow);
            probe.Collect();
            probe.Ask(DateTime.UtcNow);
        }

        var began = DateTime.UtcNow;
        DateTime NextDue() => began.AddSeconds(changes.Sent / (double)rate);
        WaitUntil(() =>
        {
            Collect();
            while (changes.HasRoom && NextDue() <= DateTime.UtcNow)
                changes.SendNext(NextDue());
            return isEnough();
        });
        var taken = changes.Acknowledgement.Ended / (DateTime.UtcNow - began).TotalSeconds;
        WaitUntil(() =>
        {
            Collect();
            return changes.IsIdle && probe.Delay.Endless == 0;
        });

        (_next, _refused) = (_next + changes.Sent, _refused + changes.Refused);
        return $"{taken:F0} changes a second, p99 {changes.Acknowledgement.Quantile(0.99) / 1000:F0} ms, "
            + $"slowest {changes.Slowest.TotalMilliseconds:F0} ms, "
            + $"at the edge {probe.Delay.Longest() / 1000:F0} ms later at most"
            + (changes.Refused > 0 ? $"; {changes.Refused} REFUSED, the first with {changes.FirstRefusal}" : "");
    }

    private void WaitUntil(Func<bool> condition)
    {
        while (IsInTime() && !condition())
            Thread.Sleep(2);
    }

    private bool IsInTime() => DateTime.UtcNow < _deadline
        ? true
        : throw new BenchException($"The stage did not end within {limit.TotalSeconds} s. LIMIT sets that.");
}
