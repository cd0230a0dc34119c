using System.Net.Sockets;
using Epsilon.Edge.Tests.Serving;

namespace Epsilon.Edge.Tests.Transports.Tcp;

public sealed class PipeliningTests : ServingKit
{
    public PipeliningTests() => Serve();

    [Fact]
    public async Task A_parked_query_does_not_hold_up_later_ones()
    {
        var client = Tcp();

        client.Send("park first", "park second", "third");

        Assert.Equal("third", await client.Receive());
        var (first, second) = (await Handlers.NextParked(), await Handlers.NextParked());
        second.Answer(second.Query);
        first.Answer(first.Query);
        Assert.Equal(["park second", "park first"], await client.Receive(2));
    }

    [Fact]
    public async Task A_query_may_be_split_at_any_octet()
    {
        var client = Tcp();
        var query = Client.Frame("split");
        for (var split = 1; split < query.Length; split++)
        {
            // The answer to the query ahead shows that the server has read the first part.
            client.Socket.Send([.. Client.Frame("ahead"), .. query[..split]]);
            Assert.Equal("ahead", await client.Receive());
            client.Socket.Send(query[split..]);
            Assert.Equal("split", await client.Receive());
        }
    }

    [Fact]
    public async Task Messages_of_any_length_in_pieces_of_any_length_come_back_whole()
    {
        var random = new Random(7766);
        int[] lengths = [1, 65_535, 4094, 4095, .. Enumerable.Range(0, 300).Select(i => random.Next(1, 2 << (i % 15)))];
        var queries = lengths.Select(length => random.GetString("0123456789", length)).ToList();
        var client = Tcp();

        var responses = client.Receive(queries.Count);
        for (var rest = Client.Frame(queries).AsMemory(); !rest.IsEmpty;)
            rest = rest[await client.Socket.SendAsync(rest[..Math.Min(rest.Length, random.Next(1, 3000))])..];

        Assert.Equal(queries, await responses);
    }

    [Fact]
    public async Task Responses_from_many_threads_are_never_interleaved()
    {
        var queries = Enumerable.Range(0, 1000).Select(i => $"park {i:D4}".PadRight(i, '.')).ToList();
        var client = Tcp();
        var answering = queries.Select(_ => Task.Run(async () =>
        {
            var parked = await Handlers.NextParked();
            parked.Answer(parked.Query);
        })).ToList();

        var responses = client.Receive(queries.Count);
        await client.Socket.SendAsync(Client.Frame(queries));

        await Task.WhenAll(answering);
        Assert.Equal(queries, (await responses).Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task Empty_and_dropped_messages_get_silence_and_the_connection_goes_on()
    {
        var client = Tcp();

        client.Send("", "drop", "", "hello");

        Assert.Equal("hello", await client.Receive());
        Assert.Equal(2, Handlers.Handled);
    }

    [Fact]
    public async Task A_client_that_has_closed_its_half_gets_every_response_and_then_the_end()
    {
        var client = Tcp();
        client.Socket.Send([.. Client.Frame("park", "park", "fill", "fill", "fill"), 0, 9, .. "cut"u8]);
        client.Socket.Shutdown(SocketShutdown.Send);

        Assert.All(await client.Receive(3), response => Assert.Equal(65_535, response.Length));
        (await Handlers.NextParked()).Answer("later");
        (await Handlers.NextParked()).Answer("");

        Assert.Equal("later", await client.Receive());
        await client.ExpectEnd();
    }

    [Fact]
    public async Task A_response_for_a_client_that_has_gone_harms_no_other()
    {
        var gone = Tcp();
        gone.Send("park");
        var parked = await Handlers.NextParked();
        gone.Socket.Close(timeout: 0);
        var next = Tcp();
        await next.Ask("hello");

        parked.Answer("too late");

        Assert.Equal("still here", await next.Ask("still here"));
    }

    [Fact]
    public async Task A_handler_that_throws_costs_one_connection_and_a_log_line()
    {
        var (unlucky, other) = (Tcp(), Tcp());

        await EventFilter.Error(contains: "over TCP").ExpectOneAsync(() => Task.Run(() => unlucky.Send("throw")));

        await unlucky.ExpectEnd();
        Assert.Equal("hello", await other.Ask("hello"));
    }

    [Fact]
    public async Task Connections_share_a_handler()
    {
        for (var i = 0; i < 100; i++)
            await Tcp().Ask("hello");

        // The other one is the UDP worker's.
        Assert.InRange(Handlers.Made, 1, 2);
    }
}
