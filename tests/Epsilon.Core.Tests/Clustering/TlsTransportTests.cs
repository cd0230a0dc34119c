using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Epsilon.Core.Clustering;
using Epsilon.Replication;
using Google.Protobuf;

namespace Epsilon.Core.Tests.Clustering;

public sealed class TlsTransportTests : TestKit, INoImplicitSender, IAsyncLifetime
{
    private readonly Scratch _scratch = new();
    private readonly List<(NodeEndpoint Endpoint, TlsTransport Transport)> _nodes = [];
    private readonly TestAuthority _authority;
    private Address _address = null!;

    public TlsTransportTests() : base("akka.test.single-expect-default = 30s") => _authority = new(_scratch);

    private DnsEndPoint Endpoint => _nodes[0].Endpoint.Own;

    public async Task InitializeAsync() => _address = await Listen(_authority.Core);

    public async Task DisposeAsync()
    {
        foreach (var (endpoint, transport) in _nodes)
        {
            await transport.Shutdown();
            await transport.System.Terminate();
            endpoint.Dispose();
        }

        _scratch.Dispose();
    }

    [Theory]
    [InlineData("an edge")]
    [InlineData("a core node of another authority")]
    public async Task The_cluster_is_closed_to(string who)
    {
        var identity = who == "an edge" ? _authority.Edge : _authority.Stranger(isCore: true);

        await using var stream = await identity.DialAsync(Endpoint, null, CancellationToken.None);

        await AssertIsTurnedAway(stream);
    }

    [Fact]
    public async Task The_cluster_is_closed_to_a_client_without_a_certificate()
    {
        using var client = new TcpClient();
        await client.ConnectAsync(Endpoint.Host, Endpoint.Port);
        await using var stream = new SslStream(client.GetStream());
        var policy = _authority.Core.AsServer(admitsEdges: false).CertificateChainPolicy;

        await stream.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions { TargetHost = Identity.CoreName, CertificateChainPolicy = policy });

        await AssertIsTurnedAway(stream);
    }

    [Theory]
    [InlineData("an edge")]
    [InlineData("a core node of another authority")]
    public async Task A_node_does_not_associate_with(string who)
    {
        var impostor = await Listen(who == "an edge" ? _authority.Edge : _authority.Stranger(isCore: true));

        await Assert.ThrowsAsync<InvalidAssociationException>(() => _nodes[0].Transport.Associate(impostor));

        await AssertAdmitsACoreNode();
    }

    [Fact]
    public async Task A_renewed_certificate_is_shown_from_the_next_connection()
    {
        _authority.Renew();

        await using var stream = await _authority.Core.DialAsync(Endpoint, null, CancellationToken.None);

        var renewed = await File.ReadAllTextAsync(Path.Combine(_authority.Core.Folder, "tls.crt"));
        Assert.Equal(X509Certificate2.CreateFromPem(renewed), stream.RemoteCertificate);
        await ExpectMsgAsync<InboundAssociation>();
    }

    /// <summary>In TLS 1.3 a client learns of a refusal only when it reads.</summary>
    private async Task AssertIsTurnedAway(SslStream stream)
    {
        await Assert.ThrowsAnyAsync<IOException>(
            () => stream.ReadExactlyAsync(new byte[1]).AsTask().WaitAsync(WatchedClock.Patience));
        await AssertAdmitsACoreNode();
    }

    /// <summary>Its payload comes through the first association that Akka hears of, so there was no other.</summary>
    private async Task AssertAdmitsACoreNode()
    {
        await Listen(_authority.Core);
        var (outbound, payload) = (await _nodes[^1].Transport.Associate(_address), ByteString.CopyFromUtf8("hello"));
        Assert.True(outbound.Write(payload));

        var inbound = (await ExpectMsgAsync<InboundAssociation>()).Association;
        inbound.ReadHandlerSource.SetResult(new ActorHandleEventListener(TestActor));
        Assert.Equal(payload, (await ExpectMsgAsync<InboundPayload>()).Payload);
    }

    private async Task<Address> Listen(Identity identity)
    {
        var endpoint = new NodeEndpoint(new DnsEndPoint("127.0.0.1", 0), [], identity);
        var transport = new TlsTransport(ActorSystem.Create("node", ActorSystemSetup.Create(endpoint)), Config.Empty);
        _nodes.Add((endpoint, transport));
        var (address, listener) = await transport.Listen();
        listener.SetResult(new ActorAssociationEventListener(_nodes.Count == 1 ? TestActor : Sys.DeadLetters));
        return address;
    }
}
