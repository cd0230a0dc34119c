using Epsilon.Edge.Serving;
using Epsilon.Edge.Tests.Transports;

namespace Epsilon.Edge.Tests.Serving;

public sealed class QueryActorTests : ServingKit
{
    [Theory]
    [InlineData("127.0.0.1", false)]
    [InlineData("127.0.0.1", true)]
    [InlineData("::1", false)]
    [InlineData("::1", true)]
    public async Task The_handler_is_told_the_clients_address(string address, bool plain)
    {
        Serve(address, plain: plain);

        Assert.Equal(address, await Udp(address).Ask("who"));
    }

    [LinuxFact]
    public async Task On_a_wildcard_each_reply_comes_from_the_address_that_was_asked()
    {
        Bind("0.0.0.0");
        var clients = new[] { Udp("127.0.0.2"), Udp("127.0.0.1"), Udp("127.9.8.7") };
        foreach (var client in clients)
            client.Send("park", "at once");

        Start();

        foreach (var client in clients)
        {
            Assert.Equal("at once", await client.Receive());
            (await Handlers.NextParked()).Answer("later");
            Assert.Equal("later", await client.Receive());
        }
    }

    [Theory]
    [InlineData("::", "::1", false)]
    [InlineData("::", "::1", true)]
    [InlineData("0.0.0.0", "127.0.0.1", true)]
    public async Task A_wildcard_answers_at_once_and_later(string wildcard, string address, bool plain)
    {
        Serve(wildcard, plain: plain);
        var client = Udp(address);

        client.Send("park");
        Assert.Equal("at once", await client.Ask("at once"));
        (await Handlers.NextParked()).Answer("later");
        Assert.Equal("later", await client.Receive());
    }

    [Fact]
    public async Task Whichever_worker_a_client_falls_to_answers_it()
    {
        Serve(workers: 4);

        for (var i = 0; i < 64; i++)
            Assert.Equal($"client {i}", await Udp().Ask($"client {i}"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_loop_that_fails_is_logged_and_restarted_at_once_with_a_new_handler(bool plain)
    {
        Serve(plain: plain);
        var client = Udp();

        await EventFilter.Error(contains: $"loop on {Listeners.Endpoints[0]} failed")
            .ExpectOneAsync(() => Task.Run(() => client.Send("throw")));

        Assert.Equal("hello", await client.Ask("hello"));
        Assert.Equal(2, Handlers.Made);
    }

    [Fact]
    public async Task A_loop_that_cannot_begin_is_tried_again_after_a_pause()
    {
        Bind();
        var attempts = 0;
        await EventFilter.Error(contains: "failed").ExpectOneAsync(() => Task.Run(() =>
            Start(() => ++attempts == 1 ? throw new InvalidOperationException("Not yet.") : Handlers.New())));
        Assert.Equal(1, attempts);

        Time.Advance(QueryActor.RestartDelay);

        Assert.Equal("hello", await Udp().Ask("hello"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Closing_the_sockets_under_a_loop_ends_it_without_an_error(bool plain)
    {
        Serve(plain: plain);
        await Udp().Ask("hello");

        await EventFilter.Error().ExpectAsync(0, TimeSpan.FromMilliseconds(200), () => Task.Run(() =>
        {
            Listeners.Dispose();
            Assert.True(Handlers.Threads.Single().Join(Client.Patience));
        }));

        Assert.Equal(1, Handlers.Made);
    }
}
