using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Epsilon.Replication.Tests.Security;

public sealed class IdentityTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly List<string> _warnings = [];
    private readonly Identity _core;
    private readonly Identity _edge;

    public IdentityTests()
    {
        Make("ours");
        (_core, _edge) = (Open("ours", isCore: true), Open("ours", isCore: false));
    }

    /// <summary>The serial numbers of the certificates that are in our files now.</summary>
    private (string Core, string Edge) Stored => (SerialOf("ours/core"), SerialOf("ours/edge"));

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Renewed_files_are_used_from_the_next_connection()
    {
        var before = await Meet(_core, _edge);

        Make("ours");

        Assert.NotEqual(before, Stored);
        Assert.Equal(Stored, await Meet(_core, _edge));
        Assert.Empty(_warnings);
    }

    [Fact]
    public async Task Files_that_are_half_replaced_leave_the_last_good_ones_in_use_with_one_warning()
    {
        var (before, oldKey) = (Stored, Read("ours/core/tls.key"));
        Make("ours");
        var newKey = Read("ours/core/tls.key");

        _scratch.Write("ours/core/tls.key", oldKey);
        Assert.Equal(before.Core, (await Meet(_core, _edge)).Core);
        Assert.Equal(before.Core, (await Meet(_core, _edge)).Core);
        Assert.Contains("The earlier certificate stays in use", Assert.Single(_warnings));

        _scratch.Write("ours/core/tls.key", newKey);
        Assert.Equal(Stored, await Meet(_core, _edge));
    }

    [Fact]
    public async Task An_authority_is_trusted_for_as_long_as_it_is_in_the_file()
    {
        Make("theirs");
        var (ours, both) = (Read("ours/ca.crt"), Read("ours/ca.crt") + Read("theirs/ca.crt"));
        _scratch.Write("theirs/edge/ca.crt", both);
        var stranger = Open("theirs", isCore: false);

        _scratch.Write("ours/core/ca.crt", both);
        Assert.Equal(SerialOf("theirs/edge"), (await Meet(_core, stranger)).Edge);

        _scratch.Write("ours/core/ca.crt", ours);
        await Assert.ThrowsAsync<AuthenticationException>(() => Meet(_core, stranger));
    }

    [Fact]
    public async Task An_edge_follows_neither_another_edge_nor_a_core_of_another_authority()
    {
        Make("theirs");
        _scratch.Write("theirs/core/ca.crt", Read("ours/ca.crt") + Read("theirs/ca.crt"));

        await Assert.ThrowsAsync<AuthenticationException>(() => Meet(Open("theirs", isCore: true), _edge));
        await Assert.ThrowsAsync<AuthenticationException>(() => Meet(Open("ours", isCore: false), _edge));
    }

    [Theory]
    [InlineData("ours/edge", "is not that of a core node")]
    [InlineData("expired", "does not verify")]
    [InlineData("missing", "epsilon certs")]
    public void A_core_node_does_not_start_with_the_certificates_in(string folder, string reason)
    {
        var now = TimeProvider.System.GetUtcNow();
        Certificates.Make(_scratch.PathOf("expired"), TimeSpan.FromDays(1), now.AddDays(-2));

        Assert.Contains(reason, Assert.Throws<CertificateException>(() => Open(folder, isCore: true)).Message);
    }

    /// <summary>Returns the serial number that each side saw of the other.</summary>
    private static async Task<(string Core, string Edge)> Meet(Identity server, Identity client)
    {
        using var deadline = new CancellationTokenSource(WatchedClock.Patience);
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var dialling = client.DialAsync(
            new DnsEndPoint("127.0.0.1", ((IPEndPoint)listener.LocalEndpoint).Port), null, deadline.Token);
        using var accepted = await listener.AcceptTcpClientAsync(deadline.Token);
        await using var answered = new SslStream(accepted.GetStream());
        var answering = answered.AuthenticateAsServerAsync(server.AsServer(admitsEdges: true), deadline.Token);
        await using var dialled = await dialling;
        await answering;
        var (core, edge) = (dialled.RemoteCertificate!, answered.RemoteCertificate!);
        return (core.GetSerialNumberString(), edge.GetSerialNumberString());
    }

    private void Make(string folder) =>
        Certificates.Make(_scratch.PathOf(folder), TimeSpan.FromDays(1), TimeProvider.System.GetUtcNow());

    private Identity Open(string folder, bool isCore) => new(_scratch.PathOf(folder), isCore, _warnings.Add);

    private string Read(string file) => File.ReadAllText(_scratch.PathOf(file));

    private string SerialOf(string folder) => X509Certificate2.CreateFromPem(Read($"{folder}/tls.crt")).SerialNumber;
}
