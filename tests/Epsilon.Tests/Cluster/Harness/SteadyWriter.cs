using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;

namespace Epsilon.Tests.Cluster;

/// <summary>A change that was acknowledged. It added a delegation with this label.</summary>
internal sealed record Acknowledged(string Label, uint Serial, TimeSpan Sent, TimeSpan Answered);

/// <summary>
/// A client that makes one change after another, and sends each to node after node under one idempotency key until it
/// is acknowledged. Each change deletes a record that the one before added, so the core would refuse one that it
/// applied twice, or that follows a lost one.
/// </summary>
internal sealed class SteadyWriter : IDisposable
{
    /// <summary>After so many changes it moves on, so that a node that came back is used again.</summary>
    private const int Stay = 10;

    private static int _writers;

    private readonly string _name = $"w{Interlocked.Increment(ref _writers)}";
    private readonly ConcurrentQueue<Acknowledged> _changes = [];
    private readonly TestCluster _cluster;
    private readonly string _origin;
    private readonly Routine _routine;
    private int _node;
    private TimeSpan? _sent;

    public SteadyWriter(TestCluster cluster, string origin, int firstNode)
    {
        (_cluster, _origin, _node) = (cluster, origin, firstNode);
        _routine = new Routine(TimeSpan.FromMilliseconds(200), Write);
    }

    public IReadOnlyCollection<Acknowledged> Changes => _changes;

    /// <summary>Waits until so many changes that are first sent since then have been acknowledged.</summary>
    public void WaitForChanges(int count, TimeSpan since) => _cluster.Transcript.WaitUntil("writes go on", () =>
    {
        _routine.Check();
        return _changes.Count(change => change.Sent >= since) >= count;
    });

    /// <summary>Stops with no change left in doubt.</summary>
    public void Finish()
    {
        _routine.Finish();
        _cluster.Transcript.WaitUntil("the last change is acknowledged", () => _sent is null || Try());
    }

    public void Dispose() => _routine.Dispose();

    private void Write() => Try();

    private bool Try()
    {
        var (transcript, number) = (_cluster.Transcript, _changes.Count);
        var (label, core) = ($"{_name}-{number}", _cluster.Cores[_node % _cluster.Cores.Count]);
        var body = JsonSerializer.Serialize(new Dictionary<string, string[]>
        {
            ["delete"] = number == 0 ? [] : [$"{_name} TXT {number - 1}"],
            ["add"] = [$"{_name} TXT {number}", $"{label} NS ns.other."],
        });
        _sent ??= transcript.Now;
        var answer = new HttpCall($"POST /v1/zones/{_origin}/changes", body)
        {
            IdempotencyKey = label,
            Patience = TimeSpan.FromSeconds(3),
        }.SendTo(core.Http);

        if (!answer.IsOk)
        {
            transcript.Note(_name, $"{label} at {core}: {answer}");
            transcript.Check(answer.Status is null or HttpStatusCode.ServiceUnavailable, $"{label} got {answer}");
            _node++;
            return false;
        }

        _changes.Enqueue(new Acknowledged(label, (uint)answer.Json["serial"]!, _sent.Value, transcript.Now));
        (_sent, _node) = (null, _node + (_changes.Count % Stay == 0 ? 1 : 0));
        return true;
    }
}
