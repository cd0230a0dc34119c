using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Epsilon.Tests.Cluster;

/// <summary>
/// Asks an edge for a new missing name a hundred times a second, over UDP and only once, whether or not answers come.
/// Each needs a signature of its own from the core.
/// </summary>
internal sealed class SteadyAsker : IDisposable
{
    private readonly ConcurrentDictionary<Name, TimeSpan> _waiting = [];
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly byte[] _buffer = new byte[ushort.MaxValue];
    private readonly Transcript _transcript;
    private readonly string _edge;
    private readonly Routine _asking;
    private readonly Routine _hearing;

    public SteadyAsker(Transcript transcript, string edge, IPEndPoint server, string origin)
    {
        (_transcript, _edge, _socket.ReceiveBufferSize) = (transcript, edge, 4 << 20);
        _socket.Connect(server);
        _hearing = new Routine(TimeSpan.Zero, Hear);
        _asking = new Routine(TimeSpan.FromMilliseconds(10), () => Ask(Name.Parse($"{Guid.NewGuid():n}.{origin}")));
    }

    public int Asked { get; private set; }

    /// <summary>How many got NXDOMAIN with a signed NSEC record for the name, and another for the wildcard.</summary>
    public int Denied { get; private set; }

    public TimeSpan Slowest { get; private set; }

    /// <summary>Stops asking. What has no answer after half a minute counts as lost.</summary>
    public void Finish()
    {
        _asking.Finish();
        SpinWait.SpinUntil(() => _waiting.IsEmpty, TimeSpan.FromSeconds(30));
        _hearing.Finish();
    }

    public void Dispose()
    {
        _asking.Dispose();
        _hearing.Dispose();
        _socket.Dispose();
    }

    private static bool IsDenial(Reply reply) => reply.Rcode == Rcode.NXDomain
        && reply.Authority.Count(record => record.Type == RecordType.NSEC) == 2
        && reply.Authority.Count(record => record.Type == RecordType.RRSIG) == 3;

    private void Ask(Name name)
    {
        (_waiting[name], Asked) = (_transcript.Now, Asked + 1);
        _socket.Send(Question.Encode($"{name} A +do"));
    }

    private void Hear()
    {
        if (!_socket.Poll(TimeSpan.FromMilliseconds(100), SelectMode.SelectRead))
            return;
        var reply = new Reply(_buffer.AsSpan(0, _socket.Receive(_buffer)));
        Assert.True(_waiting.TryRemove(reply.Name!.Value, out var sent), $"Nobody waits for {reply}");
        var took = _transcript.Now - sent;
        if (IsDenial(reply))
            (Denied, Slowest) = (Denied + 1, took > Slowest ? took : Slowest);
        else
            _transcript.Note("asker", $"{_edge} said {reply.Rcode} {reply.Flags} after {took.TotalSeconds:F2} s.");
    }
}
