using System.Threading.Channels;
using Epsilon.Replication.Wire;
using Grpc.Core;

namespace Epsilon.Core.Tests.Link;

/// <summary>A stream to an edge with room for one message, so that the sender waits until the test reads.</summary>
internal sealed class HeldStream : IServerStreamWriter<FromCore>, IAsyncStreamReader<FromEdge>
{
    private readonly Channel<FromCore> _sent = Channel.CreateBounded<FromCore>(1);
    private readonly Channel<FromEdge> _said = Channel.CreateUnbounded<FromEdge>();
    private int _writes;

    public WriteOptions? WriteOptions { get; set; }

    public FromEdge Current { get; private set; } = new();

    /// <summary>How many messages the sender has made, with the one that it waits to write.</summary>
    public int Writes => Volatile.Read(ref _writes);

    public Task<FromCore> Read() => _sent.Reader.ReadAsync().AsTask().WaitAsync(WatchedClock.Patience);

    /// <summary>Reads up to the first message that fits, which is the last that it returns.</summary>
    public async Task<List<FromCore>> ReadUntil(Predicate<FromCore> fits)
    {
        List<FromCore> messages = [await Read()];
        while (!fits(messages[^1]))
            messages.Add(await Read());
        return messages;
    }

    public void Say(Holding verdict) => _said.Writer.TryWrite(new FromEdge { Verdict = verdict });

    public void Say(Totals totals) => _said.Writer.TryWrite(new FromEdge { Totals = totals });

    public void Say(SecondaryReport report) => _said.Writer.TryWrite(new FromEdge { SecondaryReport = report });

    public Task WriteAsync(FromCore message) => WriteAsync(message, CancellationToken.None);

    public Task WriteAsync(FromCore message, CancellationToken cancellationToken)
    {
        Interlocked.Increment(ref _writes);
        return _sent.Writer.WriteAsync(message, cancellationToken).AsTask();
    }

    public async Task<bool> MoveNext(CancellationToken cancellationToken)
    {
        Current = await _said.Reader.ReadAsync(cancellationToken);
        return true;
    }
}
