using Akka.Actor;
using Epsilon.Edge.Tests.Transports;

namespace Epsilon.Edge.Tests.Serving;

public sealed class OwedAnswersTests : ServingKit
{
    [Fact]
    public async Task An_answer_on_tcp_is_owed_until_the_client_has_made_room_for_it()
    {
        Serve();
        var client = Tcp();
        await client.Ask("hello");
        await UntilOwing(false);

        client.Send("park");
        var parked = await Handlers.NextParked();
        await UntilOwing(true);
        var sent = 1;
        while (parked.Path.SendAheadAsync(new byte[ushort.MaxValue]).AsTask().IsCompleted)
            sent++;
        parked.Answer("last");

        Assert.True(await Server.Ask<bool>(new OwesAnswers(), Client.Patience));
        Assert.Equal("last", (await client.Receive(sent + 1))[^1]);
        await UntilOwing(false);
    }

    private Task UntilOwing(bool owes) => AwaitConditionAsync(
        async () => await Server.Ask<bool>(new OwesAnswers(), Client.Patience) == owes, Client.Patience);
}
