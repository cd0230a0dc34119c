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
    private readonly Transcript _transcript;
    private readonly Func<HttpCall, int, HttpAnswer> _send;
    private readonly string _origin;
    private readonly Routine _routine;
    private int _node;
    private TimeSpan? _sent;

    /// <param name="send">Takes a number that grows whenever another node is to be asked.</param>
    public SteadyWriter(Transcript transcript, string origin, int firstNode, Func<HttpCall, int, HttpAnswer> send)
    {
        (_transcript, _origin, _node, _send) = (transcript, origin, firstNode, send);
        _routine = new Routine(TimeSpan.FromMilliseconds(200), Write);
    }

    public IReadOnlyCollection<Acknowledged> Changes => _changes;

    /// <summary>Waits until so many changes that are first sent since then have been acknowledged.</summary>
    public void WaitForChanges(int count, TimeSpan since) => _transcript.WaitUntil("writes go on", () =>
    {
        _routine.Check();
        return _changes.Count(change => change.Sent >= since) >= count;
    });

    /// <summary>Stops with no change left in doubt.</summary>
    public void Finish()
    {
        _routine.Finish();
        _transcript.WaitUntil("the last change is acknowledged", () => _sent is null || Try());
    }

    public void Dispose() => _routine.Dispose();

    private void Write() => Try();

    private bool Try()
    {
        var number = _changes.Count;
        var label = $"{_name}-{number}";
        var body = JsonSerializer.Serialize(new Dictionary<string, string[]>
        {
            ["delete"] = number == 0 ? [] : [$"{_name} TXT {number - 1}"],
            ["add"] = [$"{_name} TXT {number}", $"{label} NS ns.other."],
        });
        _sent ??= _transcript.Now;
        var call = new HttpCall($"POST /v1/zones/{_origin}/changes", body)
        {
            IdempotencyKey = label,
            Patience = TimeSpan.FromSeconds(3),
        };

        var answer = _send(call, _node);
        if (!answer.IsOk)
        {
            _transcript.Note(_name, $"{label}: {answer}");
            _transcript.Check(answer.Status is null or HttpStatusCode.ServiceUnavailable, $"{label} got {answer}");
            _node++;
            return false;
        }

        _changes.Enqueue(new Acknowledged(label, (uint)answer.Json["serial"]!, _sent.Value, _transcript.Now));
        (_sent, _node) = (null, _node + (_changes.Count % Stay == 0 ? 1 : 0));
        return true;
    }
}
