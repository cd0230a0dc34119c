using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Transport;
using Epsilon.Core.Connections;
using Epsilon.Replication;

namespace Epsilon.Core.Clustering;

/// <summary>
/// Remoting over mutual TLS, between holders of a core certificate. Akka's own transport ends the whole actor system
/// when a handshake that it began fails, which a peer's crash at the wrong moment is enough for.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Akka calls Shutdown, and a plain token source holds nothing.")]
internal sealed class TlsTransport : Transport
{
    public const string Scheme = "tls";
    public const int LargestPayload = 128_000;

    private static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _stopping = new();
    private readonly ConcurrentDictionary<TlsAssociation, bool> _open = [];
    private readonly ConnectionLimit _handshakes =
        new(Descriptors.ConnectionsAllowed(256, Descriptors.Share.ClusterHandshakes));

    private readonly NodeEndpoint _node;
    private readonly Address _address;

    public TlsTransport(ActorSystem system, Config config)
    {
        (System, Config, SchemeIdentifier, MaximumPayloadBytes) = (system, config, Scheme, LargestPayload);
        _node = system.Settings.Setup.Get<NodeEndpoint>().Value;
        _address = AddressOf(_node.Own);
    }

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        var listener = new TaskCompletionSource<IAssociationEventListener>();
        _ = AcceptAsync(listener.Task);
        return Task.FromResult((_address, listener));
    }

    public override bool IsResponsibleFor(Address remote) => true;

    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        using var deadline = Deadline();
        try
        {
            var peer = new DnsEndPoint(remoteAddress.Host.Trim('[', ']'), remoteAddress.Port!.Value);
            var association = Open(
                await _node.Identity.DialAsync(peer, null, deadline.Token).ConfigureAwait(false), remoteAddress);
            _ = ReportAsync(association);
            return association;
        }
        catch (Exception error) when (IsLoss(error))
        {
            var reason = error is OperationCanceledException ? "It does not answer" : error.GetBaseException().Message;
            Report(remoteAddress, reason);
            throw new InvalidAssociationException(reason);
        }
    }

    /// <summary>The listening socket stays open, for the actor system that may follow this one.</summary>
    public override async Task<bool> Shutdown()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(_open.Keys.Select(association => association.CloseAsync())).ConfigureAwait(false);
        return true;
    }

    internal static bool IsLoss(Exception error) => error is IOException or SocketException or AuthenticationException
        or OperationCanceledException or ObjectDisposedException;

    private Address AddressOf(DnsEndPoint endpoint) => NodeEndpoint.AddressOf(Scheme, System.Name, endpoint);

    /// <summary>Under TLS 1.3, a caller learns that its certificate was refused only by being hung up on.</summary>
    private async Task ReportAsync(TlsAssociation dialled) => Report(
        dialled.RemoteAddress,
        await dialled.IsAnswered.ConfigureAwait(false)
            ? null
            : "It hung up. If that goes on, check that both have the same ca.crt");

    private void Report(Address peer, string? failure)
    {
        if (!_stopping.IsCancellationRequested)
            System.EventStream.Publish(new Dialled(peer.WithProtocol($"akka.{Scheme}"), failure));
    }

    private CancellationTokenSource Deadline()
    {
        var deadline = CancellationTokenSource.CreateLinkedTokenSource(_stopping.Token);
        deadline.CancelAfter(HandshakeTimeout);
        return deadline;
    }

    private TlsAssociation Open(SslStream stream, Address remote)
    {
        var association = new TlsAssociation(_address, remote, stream);
        _open[association] = true;
        _ = association.RunAsync().ContinueWith(done => _open.TryRemove(association, out _), TaskScheduler.Default);
        return association;
    }

    private async Task AcceptAsync(Task<IAssociationEventListener> ready)
    {
        var listener = await ready.ConfigureAwait(false);
        while (!_stopping.IsCancellationRequested)
        {
            try
            {
                _ = AdmitAsync(await _node.Listener.AcceptAsync(_stopping.Token).ConfigureAwait(false), listener);
            }
            catch (Exception error) when (IsLoss(error))
            {
                // Out of descriptors, or stopping.
                await Task.Delay(HandshakeTimeout / 50, _stopping.Token)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private async Task AdmitAsync(Socket socket, IAssociationEventListener listener)
    {
        using var deadline = Deadline();
        try
        {
            socket.NoDelay = true;
            var (peer, stream) = ((IPEndPoint)socket.RemoteEndPoint!, new SslStream(new NetworkStream(socket, true)));
            using var handshake = _handshakes.Add(peer.Address, socket.Dispose);
            await stream.AuthenticateAsServerAsync(_node.Identity.AsServer(admitsEdges: false), deadline.Token)
                .ConfigureAwait(false);
            listener.Notify(new InboundAssociation(Open(stream, AddressOf(new($"{peer.Address}", peer.Port)))));
        }
        catch (Exception error) when (IsLoss(error))
        {
            socket.Dispose();
        }
    }
}
