using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Epsilon.Tests.Cluster;

/// <summary>
/// Asserts that the audit trail has each acknowledged change once, with its serial, however often it was sent and
/// whatever the database lost. Only a change that the zone has reported as lost may be missing.
/// </summary>
internal sealed class AuditCheck(BusyCluster busy) : ICheck
{
    private readonly ConcurrentDictionary<string, uint> _acknowledged = [];

    public TimeSpan Interval => TimeSpan.FromSeconds(5);

    public void Acknowledged(Change change, uint serial) => _acknowledged[$"{change}"] = serial;

    /// <summary>A reader must get an answer or a 503 from a node in any state.</summary>
    public void Sample()
    {
        var answer = new HttpCall("GET /v1/audit?limit=1") { Patience = Interval }.SendTo(busy.Cluster.Cores[0].Http);
        Assert.True(answer.IsOk || answer.Status is null or System.Net.HttpStatusCode.ServiceUnavailable, $"{answer}");
    }

    /// <summary>For a database that is emptied, since a backup does not hold the trail.</summary>
    public void Forget() => _acknowledged.Clear();

    /// <summary>After a failover the nodes store their latest entries again, which takes a moment.</summary>
    public void Verify()
    {
        var losses = busy.Model.Losses;
        bool IsKept(uint serial) => !losses.Any(loss => loss.Covers(serial));

        var acknowledged = _acknowledged.Where(change => IsKept(change.Value)).ToList();
        ILookup<string, uint>? serials = null;
        busy.WaitUntil("the audit trail has each acknowledged change", () =>
        {
            serials = Read()?.Where(entry => $"{entry["action"]}" == "changeZone" && (uint?)entry["serial"] is { } made
                && IsKept(made)).ToLookup(entry => $"{entry["author"]}", entry => (uint)entry["serial"]!);
            return serials is not null && acknowledged.TrueForAll(change => serials.Contains(change.Key));
        });

        foreach (var (change, serial) in acknowledged)
        {
            Assert.Equal($"{change}: {serial}", $"{change}: {string.Join(", ", serials![change])}");
            busy.Counts.Add("changes found once in the audit trail");
        }
    }

    private List<JsonNode>? Read()
    {
        List<JsonNode> entries = [];
        for (var after = ""; after is not null;)
        {
            var call = new HttpCall($"GET /v1/audit?zone={BusyZone.Origin}&outcome=done&limit=1000{after}");
            if (call.SendTo(busy.Cluster.Cores[0].Http) is not { IsOk: true, Json: var page })
                return null;
            entries.AddRange(page["entries"]!.AsArray().OfType<JsonNode>());
            after = page["next"] is { } next ? $"&after={next}" : null;
        }

        return entries;
    }
}
