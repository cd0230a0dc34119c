namespace Epsilon.Edge.Tests.Serving;

public sealed class ServingActorTests : ServingKit
{
    [Theory]
    [InlineData("127.0.0.1", false)]
    [InlineData("127.0.0.1", true)]
    [InlineData("::1", false)]
    [InlineData("::1", true)]
    public async Task An_endpoint_answers_over_udp_and_tcp(string address, bool plain)
    {
        Serve(address, workers: 2, plain: plain);

        Assert.Equal("4096 over Udp", await Udp(address).Ask("room"));
        Assert.Equal("65535 over Tcp", await Tcp(address).Ask("room"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Every_worker_has_a_thread_that_ends_with_the_actor(bool plain)
    {
        Serve(workers: 3, plain: plain);
        await Until(() => Handlers.Threads.Count == 3);

        await Stop();

        Assert.Equal(3, Handlers.Threads.Distinct().Count());
        Assert.All(Handlers.Threads, thread => Assert.False(thread.IsAlive));
    }

    [Fact]
    public async Task Stopping_closes_the_connections()
    {
        Serve();
        var client = Tcp();
        await client.Ask("hello");

        await Stop();

        await client.ExpectEnd();
    }

    [Fact]
    public async Task The_next_actor_answers_what_was_asked_while_there_was_none()
    {
        Serve();
        await Tcp().Ask("hello");
        await Stop();
        var (udp, tcp) = (Udp(), Tcp());
        udp.Send("over udp");
        tcp.Send("over tcp");

        Start();

        Assert.Equal("over udp", await udp.Receive());
        Assert.Equal("over tcp", await tcp.Receive());
    }
}
