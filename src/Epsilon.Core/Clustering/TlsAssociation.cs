using System.Buffers.Binary;
using System.Threading.Channels;
using Akka.Actor;
using Akka.Remote.Transport;
using Google.Protobuf;

namespace Epsilon.Core.Clustering;

/// <summary>One connection between two nodes. Each payload follows its length, in 32 bits.</summary>
internal sealed class TlsAssociation(Address local, Address remote, Stream stream) : AssociationHandle(local, remote)
{
    /// <summary>When so many payloads wait for the peer, Akka is told to hold the rest back.</summary>
    private const int Backlog = 512;

    private static readonly TimeSpan Lingering = TimeSpan.FromSeconds(1);

    private readonly Channel<ByteString> _outbox = Channel.CreateBounded<ByteString>(Backlog);
    private readonly TaskCompletionSource<bool> _answered = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task _writing = Task.CompletedTask;

    /// <summary>True at the peer's first payload, or false if the connection ends before one.</summary>
    public Task<bool> IsAnswered => _answered.Task;

    public override bool Write(ByteString payload) => _outbox.Writer.TryWrite(payload);

    [Obsolete("Akka calls it through the overload that takes a reason.")]
    public override void Disassociate() => _ = CloseAsync();

    /// <summary>Ends when the connection has.</summary>
    public async Task RunAsync()
    {
        _writing = WriteAsync();
        var listener = await ReadHandlerSource.Task.ConfigureAwait(false);
        try
        {
            for (var head = new byte[sizeof(int)]; ;)
            {
                await stream.ReadExactlyAsync(head).ConfigureAwait(false);
                var length = BinaryPrimitives.ReadUInt32BigEndian(head);
                var payload = length <= 2 * TlsTransport.LargestPayload ? new byte[length] : throw new IOException();
                await stream.ReadExactlyAsync(payload).ConfigureAwait(false);
                _answered.TrySetResult(true);
                listener.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(payload)));
            }
        }
        catch (Exception error) when (TlsTransport.IsLoss(error))
        {
            _answered.TrySetResult(false);
            listener.Notify(new Disassociated(DisassociateInfo.Unknown));
        }

        await CloseAsync().ConfigureAwait(false);
    }

    /// <summary>Gives what was written a moment to leave.</summary>
    public async Task CloseAsync()
    {
        _outbox.Writer.TryComplete();
        await _writing.WaitAsync(Lingering).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stream.DisposeAsync().ConfigureAwait(false);
    }

    private async Task WriteAsync()
    {
        try
        {
            await foreach (var payload in _outbox.Reader.ReadAllAsync().ConfigureAwait(false))
            {
                byte[] frame = [0, 0, 0, 0, .. payload.Span];
                BinaryPrimitives.WriteInt32BigEndian(frame, payload.Length);
                await stream.WriteAsync(frame).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (TlsTransport.IsLoss(error))
        {
            // This ends the reading too, which tells Akka.
            await stream.DisposeAsync().ConfigureAwait(false);
        }
    }
}
