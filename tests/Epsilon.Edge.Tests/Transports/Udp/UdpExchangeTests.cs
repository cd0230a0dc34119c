using System.Net;
using System.Net.Sockets;
using Epsilon.Edge.Transports.Udp;

namespace Epsilon.Edge.Tests.Transports.Udp;

/// <summary>Each test queues its queries and then runs the exchange itself, so it knows what a batch holds.</summary>
public sealed class UdpExchangeTests : IDisposable
{
    private readonly FakeHandlers _handlers = new();
    private readonly List<IDisposable> _owned = [];
    private Socket _server = null!;

    public static TheoryData<bool> BatchedAndPlain => BatchedExchange.IsSupported ? [true, false] : [false];

    private int Port => ((IPEndPoint)_server.LocalEndPoint!).Port;

    [Theory]
    [MemberData(nameof(BatchedAndPlain))]
    public async Task A_batch_sends_drops_and_parks_for_the_right_clients_and_is_flushed_once(bool batched)
    {
        var exchange = Open(batched);
        var (first, second) = (Connect(), Connect());
        first.Send("park this", "drop this", "one");
        second.Send("", "two", "park that");

        exchange.AnswerBatch();

        Assert.Equal((6, 1), (_handlers.Handled, _handlers.Flushes));
        (await _handlers.NextParked()).Answer("this");
        (await _handlers.NextParked()).Answer("that");
        Assert.Equal(["one", "this"], await first.Receive(2));
        Assert.Equal(["two", "that"], await second.Receive(2));
    }

    [Theory]
    [MemberData(nameof(BatchedAndPlain))]
    public async Task More_queries_than_a_batch_holds_are_all_answered(bool batched)
    {
        var exchange = Open(batched);
        var client = Connect();
        var queries = Enumerable.Range(0, 100).Select(i => $"query {i}").ToList();
        client.Send(queries);

        exchange.AnswerBatch();
        exchange.AnswerBatch();

        Assert.Equal(queries, await client.Receive(100));
    }

    [Theory]
    [MemberData(nameof(BatchedAndPlain))]
    public async Task Every_response_of_a_full_batch_may_be_4096_octets(bool batched)
    {
        var exchange = Open(batched);
        var clients = Enumerable.Range(0, IUdpExchange.BatchSize).Select(_ => Connect()).ToList();
        foreach (var (i, client) in clients.Index())
            client.Send($"fill {i}");

        exchange.AnswerBatch();

        foreach (var (i, client) in clients.Index())
            Assert.Equal($"fill {i}".PadRight(4096, '.'), await client.Receive());
    }

    [Theory]
    [MemberData(nameof(BatchedAndPlain))]
    public async Task A_query_over_4096_octets_is_dropped_and_not_cut_short(bool batched)
    {
        var exchange = Open(batched);
        var client = Connect();
        client.Send(new string('x', 4097), new string('y', 9000), new string('z', 4096));

        exchange.AnswerBatch();

        Assert.Equal(new string('z', 4096), await client.Receive());
        Assert.Equal(1, _handlers.Handled);
    }

    [Theory]
    [MemberData(nameof(BatchedAndPlain))]
    public async Task A_parked_query_without_a_response_gets_no_datagram(bool batched)
    {
        var exchange = Open(batched);
        var client = Connect();
        client.Send("park", "park");
        exchange.AnswerBatch();

        (await _handlers.NextParked()).Answer("");
        (await _handlers.NextParked()).Answer("second");

        Assert.Equal("second", await client.Receive());
    }

    [Theory]
    [MemberData(nameof(BatchedAndPlain))]
    public async Task A_query_parked_on_a_closed_socket_is_not_answered_through_its_successor(bool batched)
    {
        var exchange = Open(batched);
        using var client = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        client.Send("park"u8, (IPEndPoint)_server.LocalEndPoint!);
        exchange.AnswerBatch();
        _server.Dispose();
        using var successor = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));

        (await _handlers.NextParked()).Answer("too late");
        exchange.AnswerBatch();

        successor.Send("marker"u8, (IPEndPoint)client.Client.LocalEndPoint!);
        Assert.Equal("marker"u8.ToArray(), (await client.ReceiveAsync().WaitAsync(Client.Patience)).Buffer);
        Assert.True(exchange.IsClosed);
    }

    [Theory]
    [MemberData(nameof(BatchedAndPlain))]
    public void Sending_dropping_and_waiting_allocate_nothing(bool batched)
    {
        var exchange = Open(batched, batched ? "0.0.0.0" : "127.0.0.1");
        var client = Connect();
        long InBatch(params string[] queries) => Allocated.By(exchange.AnswerBatch, before: () => client.Send(queries));

        Assert.Equal(0, InBatch("one", "drop", "two", "drop"));
        Assert.Equal(3 * 4, _handlers.Handled);
        Assert.Equal(0, InBatch());
    }

    [LinuxFact]
    public async Task A_response_that_the_kernel_refuses_does_not_lose_the_rest()
    {
        const int Ipv6Mtu = 24, Ipv6DontFrag = 62;
        foreach (var batched in new[] { true, false })
        {
            var exchange = Open(batched, "::1");
            _server.SetRawSocketOption(Libc.SolIpv6, Ipv6Mtu, BitConverter.GetBytes(1280));
            _server.SetRawSocketOption(Libc.SolIpv6, Ipv6DontFrag, BitConverter.GetBytes(1));
            var client = Connect("::1");
            client.Send("fill", "one", "fill", "fill", "two", "fill");

            exchange.AnswerBatch();

            Assert.Equal(["one", "two"], await client.Receive(2));
        }
    }

    [LinuxFact(rawSockets: true)]
    public async Task A_query_from_port_0_is_not_even_handled()
    {
        using var raw = new Socket(AddressFamily.InterNetwork, SocketType.Raw, ProtocolType.Udp);
        foreach (var batched in new[] { true, false })
        {
            var exchange = Open(batched);
            var client = Connect();
            byte[] datagram = [0, 0, (byte)(Port >> 8), (byte)Port, 0, 12, 0, 0, .. "zero"u8];
            raw.SendTo(datagram, new IPEndPoint(IPAddress.Loopback, 0));
            Assert.True(_server.Poll(Client.Patience, SelectMode.SelectRead));
            client.Send("after");

            exchange.AnswerBatch();

            Assert.Equal("after", await client.Receive());
        }

        Assert.Equal(2, _handlers.Handled);
    }

    [LinuxFact]
    public void Path_mtu_discovery_is_ignored()
    {
        var value = new byte[4];
        Open(batched: true);
        _server.GetRawSocketOption(Libc.SolIp, Libc.IpMtuDiscover, value);
        Assert.Equal(Libc.PmtuDiscOmit, BitConverter.ToInt32(value));

        Open(batched: true, "::1");
        _server.GetRawSocketOption(Libc.SolIpv6, Libc.Ipv6MtuDiscover, value);
        Assert.Equal(Libc.PmtuDiscOmit, BitConverter.ToInt32(value));
    }

    public void Dispose() => _owned.ForEach(disposable => disposable.Dispose());

    private IUdpExchange Open(bool batched, string address = "127.0.0.1")
    {
        _owned.Add(_server = UdpSockets.Bind(new IPEndPoint(IPAddress.Parse(address), 0), workers: 1).Single());
        return batched ? new BatchedExchange(_server, _handlers.New()) : new PlainExchange(_server, _handlers.New());
    }

    private Client Connect(string address = "127.0.0.1")
    {
        var client = Client.Udp(new IPEndPoint(IPAddress.Parse(address), Port));
        _owned.Add(client);
        return client;
    }
}
