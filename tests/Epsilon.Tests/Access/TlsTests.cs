using System.Net;
using Epsilon.Tests.Limits;
using Epsilon.Tests.Monitoring;

namespace Epsilon.Tests.Access;

public sealed class TlsTests(TlsTests.Served served) : IClassFixture<TlsTests.Served>
{
    private const string Kept = "The earlier certificate stays in use.";

    private Site Site => served.Site;

    [Fact]
    public void Curl_and_the_client_reach_the_api_only_under_its_authority()
    {
        var url = $"https://{served.Api}";

        Curl($"{url}/v1/token", "--cacert", "ca.crt").Succeeded().Says("\"server\"");
        Assert.Equal(60, Curl($"{url}/v1/token").ExitCode);
        Site.Run("token", "show", "--server", url, "--ca", "ca.crt").Succeeded().Says("admin");
        Site.Run("token", "show", "--server", url).IsRefused("--ca");
        Site.Run("token", "show", "--server", $"https://localhost:{served.Api.Port}", "--ca", "ca.crt")
            .IsRefused("for this name");
        Site.Run("token", "show", "--server", $"http://{served.Api}").IsRefused("it takes https");
    }

    [Fact]
    public void The_metrics_are_only_at_the_port_of_the_probes_and_the_api_is_not()
    {
        string[] paths = ["/healthz", "/readyz", "/metrics", "/v1/zones", "/"];
        string StatusesAt(string server) => string.Join(' ', paths.Select(
            path => Curl(server + path, "--cacert", "ca.crt", "-o", "body", "-w", "%{http_code}").Succeeded()));

        Assert.Equal("200 200 404 200 200", StatusesAt($"https://{served.Api}"));
        Assert.Equal("200 200 200 404 404", StatusesAt($"http://{served.Probes}"));
    }

    [Fact]
    public void A_renewed_certificate_is_served_at_once_and_a_faulty_one_never()
    {
        var (next, other) = (served.Authority.Issue("renewed", days: 90), served.Authority.Issue("other"));
        served.Swap(next);
        Handshake().Says("CN = renewed", "Verification: OK");
        var end = DateTimeOffset.FromUnixTimeSeconds(
            (long)new Scraped(served.Probes)["http_certificate_expiry_timestamp_seconds"]);
        Assert.InRange((end - TimeProvider.System.GetUtcNow()).TotalDays, 89, 90);

        (string, string)[] faulty =
        [
            (other.Chain, next.Key), (other.Chain[..^100], other.Key), (other.Chain, ""),
            served.Authority.Issue("expired", days: -1),
            served.Authority.Issue("early", validIn: TimeSpan.FromDays(1)),
        ];
        foreach (var pair in faulty)
        {
            served.Swap(pair);
            Handshake().Says("CN = renewed", "Verification: OK");
            served.Server.Process.WaitFor(Kept);
        }

        File.Delete(Site.PathOf("tls/..data"));
        Handshake().Says("CN = renewed");
        Handshake().Says("CN = renewed");
        served.Server.Process.WaitFor("cannot be read");
        served.Swap(other);
        Handshake().Says("CN = other", "Verification: OK");
        Assert.Equal(faulty.Length + 1, served.Server.Log.AsSpan().Count(Kept));
        Assert.DoesNotContain(other.Key.Split('\n')[1], served.Server.Log);

        served.Swap(served.Authority.Issue("soon", validIn: TimeSpan.FromSeconds(2)));
        Scraped.Until(() => Handshake().Contains("CN = soon"));
    }

    [Fact]
    public void Handshakes_that_stall_count_as_connections_and_make_room()
    {
        var stalled = Enumerable.Range(0, 24).Select(_ => new RawClient(served.Api).Send("\x16\x03\x01")).ToList();

        Curl($"https://{served.Api}/v1/token", "--cacert", "ca.crt").Succeeded().Says("\"server\"");

        Assert.InRange(stalled.Count(client => !client.HasNews), 1, Served.Connections);
        stalled.ForEach(client => client.Dispose());
    }

    [Fact]
    public void Files_that_cannot_be_used_are_refused_before_the_start()
    {
        Site.Write("other.key", served.Authority.Issue("other").Key);

        Site.Run("check-config", "--http-cert", "tls/tls.crt").IsWrongUsage("go together");
        Site.Run("check-config", "--http-cert", "tls/tls.crt", "--http-key", "other.key")
            .IsRefused("tls/tls.crt and other.key cannot be used");
        var (key, locked, der) = (Site.PathOf("other.key"), Site.PathOf("locked.key"), Site.PathOf("ca.der"));
        Tool.Run("openssl", "pkey", "-in", key, "-aes128", "-passout", "pass:word", "-out", locked).Succeeded();
        Tool.Run("openssl", "x509", "-in", Site.PathOf("ca.crt"), "-outform", "der", "-out", der).Succeeded();
        Site.Run("check-config", "--http-cert", "tls/tls.crt", "--http-key", locked).IsRefused("is encrypted");
        Site.Run("check-config", "--http-cert", der, "--http-key", key).IsRefused("is in DER");
        Site.Run("token", "show", "--server", $"https://{served.Api}", "--ca", "other.key")
            .IsRefused("other.key has no certificate");
    }

    private ToolResult Curl(string url, params string[] arguments) =>
        new Tool("curl") { WorkingDirectory = Site.PathOf(".") }.Execute(
            ["-sS", "--noproxy", "*", "-H", $"Authorization: Bearer {Served.Token}", url, .. arguments]);

    /// <summary>Releases of OpenSSL differ in the spaces of a name.</summary>
    private string Handshake() => Tool.Run(
        "openssl", "s_client", "-connect", $"{served.Api}", "-CAfile", Site.PathOf("ca.crt"), "-nameopt", "oneline")
        .Succeeded();

    /// <summary>A server whose certificate lies in a folder as Kubernetes mounts a Secret.</summary>
    public sealed class Served : IDisposable
    {
        public const string Token = "the-token";
        public const int Connections = 8;

        public Served()
        {
            Authority = new WebAuthority(Site);
            Swap(Authority.Issue("first"));
            foreach (var file in (string[])["tls.crt", "tls.key"])
                File.CreateSymbolicLink(Site.PathOf($"tls/{file}"), $"..data/{file}");
            Site.Environment["EPSILON_TOKEN"] = Token;
            Site.Environment["EPSILON_HTTP_LIMITS_MAX_CONNECTIONS"] = $"{Connections}";
            Server = Site.Serve(
                "--http", $"{Api}", "--http-probes", $"{Probes}",
                "--http-cert", "tls/tls.crt", "--http-key", "tls/tls.key");
        }

        internal Site Site { get; } = new();

        internal IPEndPoint Api { get; } = Loopback.FreeEndpoint();

        internal IPEndPoint Probes { get; } = Loopback.FreeEndpoint();

        internal WebAuthority Authority { get; }

        internal Server Server { get; }

        public void Dispose() => Site.Dispose();

        internal void Swap((string Chain, string Key) pair)
        {
            var folder = $"{Guid.NewGuid()}";
            Site.Write($"tls/{folder}/tls.crt", pair.Chain);
            Site.Write($"tls/{folder}/tls.key", pair.Key);
            Tool.Run("ln", "-sfn", folder, Site.PathOf("tls/..data")).Succeeded();
        }
    }
}
