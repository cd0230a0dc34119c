using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Epsilon.Tests.Api;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Commands;

public sealed class ProbeTests(ServedApi api) : IClassFixture<ServedApi>
{
    [Fact]
    [Trait("Form", "Full")]
    public async Task A_server_passes_with_and_without_zones_and_another_is_told_each_fault()
    {
        var own = api.Server.Endpoint;
        Probe(own).Succeeded().Says("There is no zone yet.");
        foreach (var zone in (string[])["behind", "bare", "absent", "plain?signing=off"])
            await api.CallAsync(OK, $"PUT zones/{zone}", ZoneText.Apex);
        await api.CallAsync(OK, "POST zones/behind/changes", """{"add": ["www A 192.0.2.1"]}""");
        Probe(own).Succeeded().Says($"{own} serves 4 zones over UDP and TCP");

        using var site = new Site();
        var other = site.Serve(
            site.Zone("behind.", ""), site.Zone("bare.", ""), site.Zone("plain.", "", serial: 7), "--signing", "off");
        var result = Probe(other.Endpoint, "--wait", "0s", "--json");

        Assert.Equal(1, result.ExitCode);
        result.Stderr.Says(
            $"absent. at {other.Endpoint} over UDP: It answered REFUSED.",
            $"bare. at {other.Endpoint} over UDP: Its answer has no signature.",
            $"behind. at {other.Endpoint} over UDP: It has serial 1, and the API has 2.",
            "3 of 4 zones failed.");
        var passed = JsonNode.Parse(result.Stdout)!["zones"]!.AsArray().Where(zone => zone!["fault"] is null);
        Assert.Equal("plain.", $"{Assert.Single(passed)!["origin"]}");
        Probe(other.Endpoint, "plain").Succeeded().Says("serves 1 zone ");
    }

    [Fact]
    public async Task An_address_that_answers_only_UDP_fails()
    {
        var endpoint = Loopback.FreeEndpoint();
        using var socket = new UdpClient(endpoint);
        using var end = new CancellationTokenSource();
        var echoing = Task.Run(async () =>
        {
            while (true)
            {
                var query = await socket.ReceiveAsync(end.Token);
                query.Buffer[2] |= 0x80;
                await socket.SendAsync(query.Buffer, query.RemoteEndPoint, end.Token);
            }
        });

        Probe(endpoint, "--wait", "1s").IsRefused($"{endpoint} over TCP: It cannot be reached", "Check --dns");

        await end.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => echoing);
    }

    [Fact]
    public void A_zone_that_the_API_lacks_fails() =>
        Probe(api.Server.Endpoint, "unknown.").IsRefused("There is no zone unknown.");

    private ToolResult Probe(IPEndPoint dns, params string[] more) =>
        api.Site.Run(["zone", "probe", "--dns", $"{dns}", .. more]);
}
