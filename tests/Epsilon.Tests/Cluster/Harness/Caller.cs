using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Epsilon.Tests.Cluster;

/// <summary>A TLS client that shows the certificate in a folder, or none, and takes any from the server.</summary>
internal sealed class Caller(string? folder)
{
    /// <summary>Whether a remoting port answers the first message of Akka's protocol.</summary>
    public bool IsGreetedBy(IPEndPoint server)
    {
        // AkkaProtocolMessage: an ASSOCIATE with the caller's address and uid.
        var port = Loopback.FreeEndpoint().Port;
        byte[] address =
        [
            .. Field(1, "caller"u8), .. Field(2, "127.0.0.1"u8),
            3 << 3, (byte)(port | 0x80), (byte)((port >> 7) | 0x80), (byte)(port >> 14), .. Field(4, "tls"u8),
        ];
        var associate = Field(2, [1 << 3, 1, .. Field(2, [.. Field(1, address), (2 << 3) | 1, .. "-an-uid-"u8])]);

        using var client = new TcpClient();
        client.Connect(server);
        using var stream = new SslStream(client.GetStream());
        try
        {
            stream.AuthenticateAsClient(Options());
            stream.Write([0, 0, 0, (byte)associate.Length, .. associate]);
            return stream.ReadByte() >= 0;
        }
        catch (Exception error) when (error is IOException or AuthenticationException)
        {
            return false;
        }
    }

    /// <summary>Posts an empty gRPC message, with the API's token. Null if no answer comes.</summary>
    public async Task<HttpStatusCode?> PostAsync(IPEndPoint server, string path)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, SslOptions = Options() });
        http.DefaultRequestVersion = HttpVersion.Version20;
        http.DefaultRequestHeaders.Authorization = new("Bearer", TestCluster.Token);
        using var content = new ByteArrayContent(new byte[5]);
        if (!path.StartsWith("/v1/", StringComparison.Ordinal))
            content.Headers.ContentType = new("application/grpc");
        try
        {
            using var response = await http.PostAsync($"https://{server}{path}", content);
            return response.StatusCode;
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    private static byte[] Field(int number, ReadOnlySpan<byte> value) =>
        [(byte)((number << 3) | 2), (byte)value.Length, .. value];

    private SslClientAuthenticationOptions Options() => new()
    {
        TargetHost = "core.epsilon.internal",
        RemoteCertificateValidationCallback = (_, certificate, _, _) => certificate is not null,
        ClientCertificateContext = folder is null
            ? null
            : SslStreamCertificateContext.Create(
                X509Certificate2.CreateFromPemFile($"{folder}/tls.crt", $"{folder}/tls.key"), null, offline: true),
    };
}
