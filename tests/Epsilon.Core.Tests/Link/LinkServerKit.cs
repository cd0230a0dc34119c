using System.Net;
using System.Net.Security;
using Epsilon.Core.Link;
using Epsilon.Core.Signers;
using Epsilon.Core.Tests.Replicas;
using Epsilon.Replication;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using LinkClient = Epsilon.Replication.Wire.Link.LinkClient;

namespace Epsilon.Core.Tests.Link;

/// <summary>A node's side of the link, on loopback.</summary>
public abstract class LinkServerKit : ReplicaKit, IAsyncLifetime
{
    private readonly List<GrpcChannel> _channels = [];
    private readonly WebApplication _app;

    private protected LinkServerKit()
    {
        (Authority, Pool, Replicas.IsCurrent) = (new TestAuthority(Scratch), Services.Signers, true);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore();
        var endpoint = new IPEndPoint(IPAddress.Loopback, 0);
        _app = LinkServer.BuildFor(
            builder, endpoint, Authority.Core, State, (batch, end) => Pool.SignAsync(batch, end), Time);
    }

    private protected TestAuthority Authority { get; }

    private protected SignerPool Pool { get; set; }

    private protected DnsEndPoint Endpoint => new("127.0.0.1", new Uri(_app.Urls.Single()).Port);

    public Task InitializeAsync() => _app.StartAsync();

    public async Task DisposeAsync()
    {
        _channels.ForEach(channel => channel.Dispose());
        await _app.StopAsync(new CancellationToken(canceled: true));
        await _app.DisposeAsync();
    }

    /// <summary>A client that says whatever a test has it say.</summary>
    private protected LinkClient Dial(Identity identity)
    {
        var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            ConnectCallback = async (_, end) => await identity.DialAsync(Endpoint, SslApplicationProtocol.Http2, end),
        };
        var options = new GrpcChannelOptions { HttpHandler = handler, DisposeHttpClient = true };
        _channels.Add(GrpcChannel.ForAddress("https://127.0.0.1", options));
        return new LinkClient(_channels[^1]);
    }
}
