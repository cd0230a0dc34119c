using System.Net;
using System.Net.Sockets;

namespace Epsilon.Tests.Limits;

/// <summary>Requests past each limit, to one server under a memory cap, which has to go on answering.</summary>
public sealed class RequestLimitTests : IDisposable
{
    private readonly Site _site = Capped.Site();
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    public void Dispose()
    {
        _http.Dispose();
        _site.Dispose();
    }

    [Fact]
    [Trait("Form", "Full")]
    public async Task Requests_past_a_limit_are_refused_and_the_zone_stays()
    {
        var api = Loopback.FreeEndpoint();
        var server = _site.Serve(_site.Zone("t.", ""), "--signing", "off", "--http", $"{api}");
        _http.BaseAddress = new Uri($"http://{api}/v1/zones/");
        _http.DefaultRequestHeaders.ExpectContinue = true;
        _http.DefaultRequestHeaders.Authorization =
            new("Bearer", File.ReadAllText(_site.PathOf("epsilon-data/token")).Trim());

        await IsRefused(413, "16777216", Change(new string(' ', 16 << 20)));
        await IsRefused(400, "limit of 1048576 octets", Change($"\"a TXT {new string('x', 1 << 20)}\""));
        await IsRefused(400, "add[99]: ", Change(Capped.Repeat("\"\",", 2_000_000) + "\"\""));
        await IsRefused(422, "limit of 1048576 octets", _http.PutAsync("t.", new ByteArrayContent(Capped.Bomb("a"))));
        ADatagramOfOver4096OctetsIsDropped(server.Endpoint);

        Assert.Equal("1", server.Serial("t."));
        server.Stop().Succeeded();
    }

    private static async Task IsRefused(int status, string reason, Task<HttpResponseMessage> call)
    {
        using var response = await call;
        (await response.Content.ReadAsStringAsync()).Says(reason);
        Assert.Equal(status, (int)response.StatusCode);
    }

    /// <summary>One socket's queries are answered in order, so the first response tells.</summary>
    private static void ADatagramOfOver4096OctetsIsDropped(IPEndPoint server)
    {
        using var client = new UdpClient(server.AddressFamily) { Client = { ReceiveTimeout = 30_000 } };
        client.Connect(server);
        var query = Question.Encode("t. SOA");
        client.Send([.. query, .. new byte[4097 - query.Length]]);
        client.Send(query);

        IPEndPoint? from = null;
        Assert.Single(Message.Parse(client.Receive(ref from)).Answer);
    }

    private Task<HttpResponseMessage> Change(string lines) =>
        _http.PostAsync("t./changes", new StringContent($$"""{"add": [{{lines}}]}"""));
}
