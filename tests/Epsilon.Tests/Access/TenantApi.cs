using System.Net;
using System.Text.Json;
using Epsilon.Tests.Api;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Access;

/// <summary>One process for all the tests of rights. Its zones own. and foreign. belong to different tenants.</summary>
[CollectionDefinition(nameof(TenantApi))]
public sealed class TenantApi : ICollectionFixture<TenantApi.Fixture>
{
    public const string Records = ZoneText.Apex + "a TXT a\nb TXT b\nc TXT c\n";

    public sealed class Fixture : IDisposable
    {
        private readonly ServedApi _api = new();
        private int _tokens;

        public Fixture()
        {
            Call("PUT /v1/zones/own.", Records).Is(HttpStatusCode.OK);
            Call("PUT /v1/zones/foreign.", Records).Is(HttpStatusCode.OK);
        }

        internal Site Site => _api.Site;

        internal Server Server => _api.Server;

        internal IPEndPoint Endpoint => IPEndPoint.Parse(new Uri(_api.Url).Authority);

        public void Dispose() => _api.Dispose();

        /// <param name="token">Null for the server's own, and empty for none.</param>
        internal HttpAnswer Call(string line, string? body = null, string? token = null) =>
            new HttpCall(line, body) { Token = token ?? _api.Token }.SendTo(Endpoint);

        /// <param name="zone">Null for all zones.</param>
        internal string NewToken(string role, string? zone = null, string? name = null, string? expires = null)
        {
            string[]? zones = zone is null ? null : [zone];
            var body = JsonSerializer.Serialize(new { name = name ?? $"{role}-{++_tokens}", role, zones, expires });
            return (string)Call("POST /v1/tokens", body).Json["token"]!;
        }
    }
}

internal static class AnswerAssertions
{
    /// <summary>Asserts the status, and that the body holds each of the texts.</summary>
    public static HttpAnswer Is(this HttpAnswer answer, HttpStatusCode status, params string[] texts)
    {
        Assert.True(answer.Status == status, $"Expected {(int)status}, and got {answer}");
        answer.Text.Says(texts);
        return answer;
    }
}
