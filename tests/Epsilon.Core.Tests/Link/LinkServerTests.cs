using Epsilon.Answering;
using Epsilon.Replication;
using Epsilon.Replication.Wire;
using Google.Protobuf;
using Grpc.Core;

namespace Epsilon.Core.Tests.Link;

public sealed class LinkServerTests : LinkServerKit
{
    private static readonly FromEdge Hello = new() { Hello = new Hello() };

    [Fact]
    public async Task An_edge_follows_a_zone_from_its_load_to_its_removal_beside_one_that_reads_nothing()
    {
        using var stalled = Dial(Authority.Edge).Follow();
        await stalled.RequestStream.WriteAsync(Hello);
        Journal.Load(Bulk);
        Replicate();
        var catalog = new ZoneCatalog();
        var settings = new EdgeLinkSettings("edge", [Endpoint], Authority.Edge, Scratch.PathOf("edge"), TimeSpan.Zero);
        await using var edge = new EdgeLink(Sys, settings, catalog, Time);
        await Until(() => edge.IsReady);
        Assert.NotNull(catalog[Origin]);

        foreach (var commit in (Action[])[() => Journal.Change("+ a TXT a"), () => Journal.Load("b TXT b")])
        {
            commit();
            Replicate();
            await UntilServed(catalog);
        }

        Journal.Remove();
        Replicate();
        await Until(() => catalog[Origin] is null);
        Assert.Equal(2, State.Edges.Count);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_certificate_of_another_authority_gets_nothing(bool isCore)
    {
        var client = Dial(Authority.Stranger(isCore));

        await Assert.ThrowsAsync<RpcException>(() => FirstAnswer(client.Follow(), Hello));
        await Assert.ThrowsAsync<RpcException>(async () => await client.SignAsync(new DenialBatch()));

        Assert.Empty(State.Edges);
        Assert.NotNull((await FirstAnswer(Dial(Authority.Edge).Follow(), Hello)).Beat);
    }

    [Fact]
    public async Task Renewed_certificates_are_used_without_a_restart_and_streams_go_on()
    {
        var edge = Authority.Edge;
        using var call = Dial(edge).Follow();
        await FirstAnswer(call, Hello);
        await using var before = await edge.DialAsync(Endpoint, null, CancellationToken.None);

        Authority.Renew();

        await using var after = await edge.DialAsync(Endpoint, null, CancellationToken.None);
        Assert.NotEqual(before.RemoteCertificate, after.RemoteCertificate);
        Assert.NotNull((await FirstAnswer(Dial(edge).Follow(), Hello)).Beat);
        Journal.Load("");
        Replicate();
        Assert.True(await call.ResponseStream.MoveNext().WaitAsync(WatchedClock.Patience));
    }

    [Fact]
    public async Task A_malformed_request_is_refused_with_the_reason()
    {
        var (client, broken) = (Dial(Authority.Edge), ByteString.CopyFrom(9, 1));
        var denial = new Denial { Zone = Origin.ToWire(), Name = Origin.ToWire() };
        var hello = new FromEdge { Hello = new Hello { Zones = { new Holding { Origin = broken } } } };

        await Refuses("must be a hello", FirstAnswer(client.Follow(), new FromEdge { Verdict = new Holding() }));
        await Refuses("name is malformed", FirstAnswer(client.Follow(), hello));
        await Refuses("at most 64", Sign(Enumerable.Repeat(denial, 65)));
        await Refuses("name is malformed", Sign(new Denial(denial) { Name = broken }));
        await Refuses("not a type", Sign(new Denial(denial) { Type = 65536 }));

        Task Sign(params IEnumerable<Denial> denials) =>
            client.SignAsync(new DenialBatch { Denials = { denials } }).ResponseAsync;
    }

    [Fact]
    public async Task An_edge_that_hangs_up_is_forgotten()
    {
        using (var call = Dial(Authority.Edge).Follow())
        {
            await FirstAnswer(call, Hello);
            Assert.Single(State.Edges);
        }

        await Until(() => State.Edges.IsEmpty);
    }

    private static async Task<FromCore> FirstAnswer(AsyncDuplexStreamingCall<FromEdge, FromCore> call, FromEdge first)
    {
        await call.RequestStream.WriteAsync(first).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        Assert.True(await call.ResponseStream.MoveNext().WaitAsync(WatchedClock.Patience));
        return call.ResponseStream.Current;
    }

    private static async Task Refuses(string because, Task request)
    {
        var refusal = await Assert.ThrowsAsync<RpcException>(() => request);
        Assert.Equal(StatusCode.InvalidArgument, refusal.StatusCode);
        Assert.Contains(because, refusal.Status.Detail);
    }
}
