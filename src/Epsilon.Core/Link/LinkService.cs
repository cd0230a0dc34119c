using System.Net;
using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Replication;
using Epsilon.Replication.Wire;
using Google.Protobuf;
using Grpc.Core;

namespace Epsilon.Core.Link;

/// <summary>All that an edge can have a core node do.</summary>
internal sealed class LinkService(
    NodeState node,
    Func<SignDenials, CancellationToken, Task<DenialsSigned>> sign,
    Relay? relay,
    CookieSecrets? cookies,
    TimeProvider time,
    CancellationToken stopping)
    : Replication.Wire.Link.LinkBase
{
    /// <summary>So many fit one message to a signer on another node.</summary>
    private const int LargestBatch = 64;

    /// <summary>These bound the memory that the holder of an edge's certificate can make a node keep.</summary>
    private const int MostSessions = 256, MostUnknownZones = 1000;

    /// <summary>An edge that follows another node can be a moment ahead of this one.</summary>
    private static readonly TimeSpan Lag = TimeSpan.FromMilliseconds(200);

    public override async Task Follow(
        IAsyncStreamReader<FromEdge> requestStream,
        IServerStreamWriter<FromCore> responseStream,
        ServerCallContext context)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken, stopping);
        var hasSpoken = await requestStream.MoveNext(ending.Token).ConfigureAwait(false);
        if (!hasSpoken || requestStream.Current.Hello is not { } hello)
            throw new RpcException(new Status(StatusCode.InvalidArgument, "The first message must be a hello."));
        if (node.Edges.Count >= MostSessions || hello.Zones.Count > node.Replicas.Versions.Count() + MostUnknownZones)
        {
            throw new RpcException(new Status(
                StatusCode.ResourceExhausted, "The node has too many edges, or lacks too many of this one's zones."));
        }

        var session = Read(() => new EdgeSession(hello, node, time) { Cookies = cookies });
        node.Edges[session] = true;
        try
        {
            await session.RunAsync(requestStream, responseStream, ending.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            throw new RpcException(new Status(StatusCode.Unavailable, "It is stopping."));
        }
        finally
        {
            node.Edges.TryRemove(session, out _);
        }
    }

    public override Task<SignedBatch> Sign(DenialBatch request, ServerCallContext context) =>
        SignAsync(request, isBackground: false, context);

    public override Task<SignedBatch> Renew(DenialBatch request, ServerCallContext context) =>
        SignAsync(request, isBackground: true, context);

    public override async Task<PassedResponse> Pass(PassedRequest request, ServerCallContext context)
    {
        var relayed = relay is null || request.Client.Length is not (4 or 16)
            ? null
            : await relay(request.Message.ToByteArray(), new IPAddress(request.Client.Span)).ConfigureAwait(false);
        if (relayed is not var (response, zone, version))
            throw new RpcException(new Status(StatusCode.InvalidArgument, "Only an UPDATE or a NOTIFY is passed on."));
        return new() { Message = ByteString.CopyFrom(response), Origin = zone.ToWire(), Version = version };
    }

    public override Task<SignedOff> SignOff(Farewell request, ServerCallContext context)
    {
        node.EdgeSightings.Note(EdgeSession.NameOf(request.Name), time.GetUtcNow(), EdgeKind.SignedOff);
        return Task.FromResult(new SignedOff());
    }

    public override Task<ClockReading> ReadClock(ClockRequest request, ServerCallContext context) =>
        Task.FromResult(new ClockReading { Milliseconds = time.GetUtcNow().ToUnixTimeMilliseconds() });

    private async Task<SignedBatch> SignAsync(DenialBatch request, bool isBackground, ServerCallContext context)
    {
        var batch = Read(() => request.Denials.Count <= LargestBatch
            ? request.ToRequests(time.GetUtcNow()) with { Source = context.Peer, IsBackground = isBackground }
            : throw new InvalidDataException($"A batch has at most {LargestBatch} denials."));
        long VersionOf(DenialRequest denial) => node.Replicas.Catalog[denial.Zone]?.Number ?? 0;

        await node.Replicas.UntilAsync(
            () => batch.Requests.All(denial => VersionOf(denial) >= denial.Version), Lag, time)
            .ConfigureAwait(false);
        batch = batch with { Requests = [.. batch.Requests.Select(Classified)] };
        var signed = (await sign(batch, context.CancellationToken).ConfigureAwait(false)).ToWire(time.GetUtcNow());
        foreach (var (denial, answer) in batch.Requests.Zip(signed.Denials))
            answer.Version = VersionOf(denial);
        return signed;
    }

    /// <summary>The replica says what is worth keeping, so that no edge can fill the signers' caches.</summary>
    private DenialRequest Classified(DenialRequest denial) =>
        node.Replicas.Catalog[denial.Zone]?.IsLasting(denial) == true ? denial with { IsOneOff = false } : denial;

    private static T Read<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException error)
        {
            throw new RpcException(new Status(StatusCode.InvalidArgument, error.Message));
        }
    }
}
