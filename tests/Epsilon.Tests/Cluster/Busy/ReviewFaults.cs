using System.Net;

namespace Epsilon.Tests.Cluster;

/// <summary>Versions of the busy zone that are held for review.</summary>
internal static class ReviewFaults
{
    private const string Zone = $"/v1/zones/{BusyZone.Origin}";

    /// <summary>
    /// The model fails if any server has the planted record, or if the publication undoes a change. The version that is
    /// published is the zone's own, with an MX record that the model leaves alone.
    /// </summary>
    public static void HoldAndKill(this BusyCluster busy, CoreNode core)
    {
        var planted = Hold(busy, core, "planted TXT fault", () => true);
        busy.KillCores(core);
        busy.Cluster.MakeWhole();
        Repeat(busy, core, $"DELETE {Zone}/held?id={planted}", body: null);

        // A change between the export and the hold would be undone by the held version itself.
        var host = Guid.NewGuid().ToString("N");
        var id = Hold(busy, core, $"www MX 1 {host}.other.", () => HasNoOtherDifference(core));
        busy.WaitForChanges();
        Assert.Equal(HttpStatusCode.Conflict, core.Call($"POST {Zone}/publish?id={id}").Status);
        Repeat(busy, core, $"POST {Zone}/publish?id={id}&merge=true", body: null);
        Assert.Contains(host, core.Call($"GET {Zone}/export").Text);
    }

    private static string Hold(BusyCluster busy, CoreNode core, string record, Func<bool> isFit)
    {
        string? id = null;
        busy.WaitUntil("a version is held", () =>
        {
            if (ZoneCopy.At(core) is not { } copy)
                return false;
            var data = copy.Records.Where(one => one.Type is RecordType.SOA or RecordType.A or RecordType.NS
                or RecordType.DS or RecordType.TXT);
            var file = $"$TTL {BusyZone.Ttl}\n{string.Join('\n', data)}\n{record}\n";
            id = (string)Repeat(busy, core, $"PUT {Zone}?hold=true", file).Json["heldId"]!;
            return isFit();
        });
        return id!;
    }

    private static bool HasNoOtherDifference(CoreNode core) =>
        core.Call($"GET {Zone}/diff?held=true&from={core.Call($"GET {Zone}").Json["held"]!["baseSerial"]}")
            is { IsOk: true } difference && !difference.Text.Contains("TXT", StringComparison.Ordinal);

    private static HttpAnswer Repeat(BusyCluster busy, CoreNode core, string line, string? body)
    {
        var (call, answer) = (new HttpCall(line, body) { IdempotencyKey = $"{Guid.NewGuid()}" }, default(HttpAnswer));
        busy.WaitUntil(line, () =>
            (answer = call.SendTo(core.Http)).Status is not (null or HttpStatusCode.ServiceUnavailable));
        Assert.True(answer!.IsOk, $"{line}: {answer}");
        return answer;
    }
}
