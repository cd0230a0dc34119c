using System.Net;
using System.Threading.Channels;
using Epsilon.Replication.Wire;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;

namespace Epsilon.Replication.Tests.Following;

/// <summary>Stands where a core node would, on loopback, and sends whatever a test tells it to.</summary>
internal sealed class TestSender : Wire.Link.LinkBase, IAsyncDisposable
{
    private readonly Channel<TestStream> _streams = Channel.CreateUnbounded<TestStream>();
    private readonly WebApplication _app;

    public TestSender(Identity identity)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, listen =>
        {
            listen.Protocols = HttpProtocols.Http2;
            listen.UseHttps(new TlsHandshakeCallbackOptions
            {
                OnConnection = _ => ValueTask.FromResult(identity.AsServer(admitsEdges: true)),
            });
        }));
        builder.Services.AddSingleton(this).AddRoutingCore().AddGrpc();
        _app = builder.Build();
        _app.MapGrpcService<TestSender>();
    }

    public DnsEndPoint Endpoint => new("127.0.0.1", new Uri(_app.Urls.Single()).Port);

    public Func<DenialBatch, CancellationToken, Task<SignedBatch>> Signer { get; set; } =
        (_, _) => Task.FromResult(new SignedBatch());

    public Task StartAsync() => _app.StartAsync();

    public Task<TestStream> Accept() => _streams.Reader.ReadAsync().AsTask().WaitAsync(WatchedClock.Patience);

    public override async Task Follow(
        IAsyncStreamReader<FromEdge> requestStream,
        IServerStreamWriter<FromCore> responseStream,
        ServerCallContext context)
    {
        await requestStream.MoveNext();
        var stream = new TestStream(requestStream.Current.Hello, requestStream, responseStream);
        await _streams.Writer.WriteAsync(stream);
        await stream.WhenCut.WaitAsync(context.CancellationToken);
        throw new RpcException(new Status(StatusCode.Unavailable, "The test cut the stream."));
    }

    public override Task<SignedBatch> Sign(DenialBatch request, ServerCallContext context) =>
        Signer(request, context.CancellationToken);

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync(new CancellationToken(canceled: true));
        await _app.DisposeAsync();
    }
}

/// <summary>One call of Follow, from the sender's side.</summary>
internal sealed class TestStream(Hello hello, IAsyncStreamReader<FromEdge> input, IServerStreamWriter<FromCore> output)
{
    private readonly TaskCompletionSource _cut = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Hello Hello => hello;

    public Task WhenCut => _cut.Task;

    public async Task Send(params IEnumerable<FromCore> messages)
    {
        foreach (var message in messages)
            await output.WriteAsync(message).WaitAsync(WatchedClock.Patience);
    }

    /// <summary>Sends, and returns the edge's next verdict.</summary>
    public async Task<Holding> Offer(params IEnumerable<FromCore> messages)
    {
        await Send(messages);
        Assert.True(await input.MoveNext().WaitAsync(WatchedClock.Patience));
        return input.Current.Verdict;
    }

    public void Cut() => _cut.SetResult();
}
