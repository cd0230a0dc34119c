using System.Net;

namespace Epsilon.Tests.Cluster;

/// <summary>
/// A client that sends each change to node after node, under one idempotency key, until it is acknowledged or refused.
/// It tells the model which. After a refusal it builds on what the zone has.
/// </summary>
internal sealed class Writer(BusyCluster busy, string name, int firstNode)
{
    /// <summary>After so many changes it moves on, so that a node that came back is used again.</summary>
    private const int Stay = 10;

    private Change? _pending;
    private TimeSpan _firstSent;
    private int _node = firstNode;

    /// <summary>The change that the next one builds on.</summary>
    public Change Last { get; private set; } = busy.Model.AddWriter(name);

    /// <summary>The latest change that was acknowledged.</summary>
    public Acknowledged? Acknowledged { get; private set; }

    /// <summary>Sends the change whose outcome is unknown to the next node, or else a new one.</summary>
    public HttpAnswer Send(TimeSpan patience)
    {
        var (transcript, cores) = (busy.Cluster.Transcript, busy.Cluster.Cores);
        if (_pending is null)
            (_pending, _firstSent) = (busy.Model.NewChange(Last), transcript.Now);
        var (change, core) = (_pending, cores[_node % cores.Count]);
        var answer = new HttpCall($"POST /v1/zones/{BusyZone.Origin}/changes", change.Body)
        {
            IdempotencyKey = $"{change}",
            Author = $"{change}",
            Patience = patience,
        }.SendTo(core.Http);
        transcript.Note(name, $"{change} at {core}: {answer}");

        if (answer.IsOk)
            Acknowledge(change, (uint)answer.Json["serial"]!);
        else if (answer.Status == HttpStatusCode.UnprocessableEntity)
            BuildOnZone(change, core);
        else if (answer.Status != HttpStatusCode.NotFound || !busy.IsZoneMissing)
            Assert.True(answer.Status is null or HttpStatusCode.ServiceUnavailable, $"{change} got {answer}");
        _node += !answer.IsOk || change.Number % Stay == 0 ? 1 : 0;
        return answer;
    }

    private void Acknowledge(Change change, uint serial)
    {
        busy.Model.Acknowledged(change, serial);
        busy.Audit.Acknowledged(change, serial);
        busy.Counts.Add("changes acknowledged");
        (Last, _pending) = (change, null);
        Acknowledged = new Acknowledged($"{change}", serial, _firstSent, busy.Cluster.Transcript.Now);
    }

    private void BuildOnZone(Change refused, CoreNode core)
    {
        busy.Model.Refused(refused);
        if (ZoneCopy.At(core) is not { } copy)
            return;

        (Last, _pending) = (busy.Model.LastChangeIn(copy, name), null);
        Assert.True(Last != refused, $"{refused} was applied, and then refused under the same idempotency key.");
    }
}
