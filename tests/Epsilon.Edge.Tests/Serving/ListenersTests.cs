using System.Net;
using System.Net.Sockets;
using Epsilon.Edge.Serving;
using Epsilon.Edge.Tests.Transports;
using Epsilon.Edge.Transports.Udp;

namespace Epsilon.Edge.Tests.Serving;

public sealed class ListenersTests
{
    [Fact]
    public void Port_0_picks_one_port_for_udp_and_tcp()
    {
        using var listeners = Bind("127.0.0.1:0");

        var endpoint = Assert.Single(listeners.Endpoints);
        Assert.NotEqual(0, endpoint.Port);
        Assert.All(listeners.Udp.Concat(listeners.Tcp), socket => Assert.Equal(endpoint, socket.LocalEndPoint));
    }

    [Theory]
    [InlineData("127.0.0.1")]
    [InlineData("[::1]")]
    public void A_second_server_on_the_same_port_is_refused(string address)
    {
        using var running = Bind($"{address}:0");
        var endpoint = $"{running.Endpoints[0]}";

        Assert.StartsWith($"Cannot listen on {endpoint} (TCP): the port is in use. Stop", Refusal(endpoint));
    }

    [LinuxFact]
    public void A_wildcard_and_an_address_of_two_servers_cannot_share_a_port()
    {
        using var wildcard = Bind("0.0.0.0:0");
        using var address = Bind("127.0.0.1:0");

        Assert.Contains("in use", Refusal($"127.0.0.1:{wildcard.Endpoints[0].Port}"));
        Assert.Contains("in use", Refusal($"0.0.0.0:{address.Endpoints[0].Port}"));
    }

    [Fact]
    public void A_udp_port_that_another_program_would_share_is_refused_and_nothing_stays_bound()
    {
        var (free, taken) = (FreeEndpoint(), FreeEndpoint());
        var others = UdpSockets.Bind(IPEndPoint.Parse(taken), workers: 2);

        Assert.StartsWith($"Cannot listen on {taken} (UDP): the port is in use.", Refusal(free, taken));

        others.ForEach(socket => socket.Dispose());
        using var listeners = Bind(free, taken);
        Assert.Equal(2, listeners.Endpoints.Count);
    }

    [Fact]
    public async Task A_restart_is_not_hindered_by_the_last_connections()
    {
        var before = Bind("127.0.0.1:0");
        using var ended = Client.Tcp(before.Endpoints[0]);
        using var lingering = Client.Tcp(before.Endpoints[0]);
        before.Tcp.Single().Accept().Dispose();
        before.Tcp.Single().Accept().Dispose();
        await ended.ExpectEnd();
        ended.Dispose();
        before.Dispose();

        using var after = Bind($"{before.Endpoints[0]}");

        Assert.Equal(before.Endpoints, after.Endpoints);
    }

    [Fact]
    public void Both_wildcards_can_have_the_same_port_and_a_repeated_endpoint_counts_once()
    {
        var port = IPEndPoint.Parse(FreeEndpoint("0.0.0.0")).Port;

        using var listeners = Bind($"0.0.0.0:{port}", $"[::]:{port}", $"0.0.0.0:{port}");

        Assert.Equal([$"0.0.0.0:{port}", $"[::]:{port}"], listeners.Endpoints.Select(endpoint => $"{endpoint}"));
    }

    [Fact]
    public void An_address_beside_its_own_wildcard_is_explained() => Assert.Equal(
        "Cannot listen on 127.0.0.1:5300: 0.0.0.0:5300 includes it. Give only one.",
        Refusal("127.0.0.1:5300", "0.0.0.0:5300"));

    [Theory]
    [InlineData("203.0.113.77:0")]
    [InlineData("[2001:db8::77]:0")]
    public void An_address_that_this_host_lacks_is_explained(string endpoint) =>
        Assert.Contains("this host does not have the address", Refusal(endpoint));

    [Fact]
    public void A_privileged_port_is_explained()
    {
        var denied = new SocketException((int)SocketError.AccessDenied);

        var message = ListenException.For(IPEndPoint.Parse("127.0.0.1:53"), "TCP", denied).Message;

        Assert.Contains("may not use port 53. Grant the process CAP_NET_BIND_SERVICE", message);
    }

    [Theory]
    [InlineData(0, 1, 1, "0 workers")]
    [InlineData(1025, 1, 1, "1025 workers")]
    [InlineData(1, 0, 1, "0 TCP connections")]
    [InlineData(1, 1, 0, "idle timeout")]
    [InlineData(1, 1, 86_401, "idle timeout")]
    public void Limits_out_of_range_are_refused(int workers, int connections, int idleSeconds, string expected)
    {
        var settings = new ListenSettings([], workers, connections, TimeSpan.FromSeconds(idleSeconds));

        Assert.Contains(expected, Assert.Throws<ListenException>(() => Listeners.Bind(settings)).Message);
    }

    private static Listeners Bind(params string[] endpoints) =>
        Listeners.Bind(new([.. endpoints.Select(IPEndPoint.Parse)], Workers: 2, 10, TimeSpan.FromSeconds(10)));

    private static string Refusal(params string[] endpoints) =>
        Assert.Throws<ListenException>(() => Bind(endpoints)).Message;

    private static string FreeEndpoint(string address = "127.0.0.1")
    {
        using var listeners = Bind($"{address}:0");
        return $"{listeners.Endpoints[0]}";
    }
}
