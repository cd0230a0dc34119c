using System.Collections.Concurrent;

namespace Epsilon.Tests.Cluster;

/// <summary>Tells the model of each loss that a node logs, which has to be a warning and in the history too.</summary>
internal sealed class RecoveryCheck : ICheck
{
    public const string Behind = "log lines that find the database behind";
    public const string WrittenAgain = "log lines that tell of events written again";

    private readonly ConcurrentQueue<string> _reports = [];
    private readonly ConcurrentDictionary<Loss, bool> _isInHistory = [];
    private readonly BusyCluster _busy;

    public RecoveryCheck(BusyCluster busy)
    {
        _busy = busy;
        busy.Cluster.Transcript.Noted += Read;
    }

    public TimeSpan Interval => TimeSpan.FromMilliseconds(500);

    /// <summary>Looks into the history at once, since that of a busy zone does not reach far back.</summary>
    public void Sample()
    {
        for (; _reports.TryPeek(out var report); _reports.TryDequeue(out _))
        {
            Assert.StartsWith("warning:", report, StringComparison.Ordinal);
            _busy.Model.Reported(Loss.In(report)!);
            _isInHistory.TryAdd(Loss.In(report)!, false);
        }

        var call = new HttpCall($"GET /v1/zones/{BusyZone.Origin}/history?limit=100000");
        foreach (var core in _busy.Cluster.Cores.TakeWhile(_ => !IsInHistory()))
        {
            if (call.SendTo(core.Http) is not { IsOk: true } history)
                continue;
            foreach (var loss in history.Json["versions"]!.AsArray().Select(entry => Loss.In($"{entry!["action"]}")))
            {
                if (loss is not null)
                    _isInHistory[loss] = true;
            }
        }
    }

    public void Verify() => _busy.WaitUntil("the history has each loss", () => _reports.IsEmpty && IsInHistory());

    private bool IsInHistory() => _isInHistory.All(loss => loss.Value);

    private void Read(string line)
    {
        if (line.Contains("is behind what was served", StringComparison.Ordinal))
            _busy.Counts.Add(Behind);
        if (line.Contains("written again", StringComparison.Ordinal))
            _busy.Counts.Add(WrittenAgain);
        if (Loss.In(line) is not null && !line.StartsWith("audit:", StringComparison.Ordinal))
            _reports.Enqueue(line);
    }
}
