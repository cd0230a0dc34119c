using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Google.Protobuf;
using Grpc.Core;

namespace Epsilon.Replication.Tests.Following;

public sealed class FailoverTests() : LinkKit(senders: 2)
{
    private static readonly Draft First = Draft.Plain(1), Second = Draft.Plain(2);

    [Fact]
    public async Task An_edge_goes_on_with_another_node_when_its_stream_is_cut()
    {
        await Stream.Send(First.AsSnapshot()[..2]);
        Stream.Cut();

        Assert.Same(Senders[1], await Accept());
        await Accepts(First, First.AsSnapshot((int)Assert.Single(Stream.Hello.Zones).PartialLength));
    }

    [Fact]
    public async Task An_edge_leaves_a_silent_node()
    {
        await Stream.Send(Draft.Beat());
        await AwaitConditionAsync(() => Task.FromResult(Edge.IsReady), WatchedClock.Patience);

        await Time.Pass(TimeSpan.FromSeconds(4));

        Assert.Same(Senders[1], await Accept());
    }

    [Fact]
    public async Task An_edge_waits_longer_for_the_first_beat_the_more_zones_it_has()
    {
        for (var i = 0; i < 5; i++)
            await Accepts(Draft.Plain(1, origin: $"z{i}."));
        Stream.Cut();
        await Accept();

        Assert.Equal(5, Stream.Hello.Zones.Count);
        await Time.UntilSetFor(TimeSpan.FromMilliseconds(4001));
        await Stream.Send(Draft.Beat());
        await Time.UntilSetFor(TimeSpan.FromSeconds(4));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, true)]
    public async Task An_edge_leaves_a_node_after_four_poor_beats_in_a_row(bool isCurrent, bool isBehind)
    {
        var poor = Draft.Beat(isCurrent, isBehind);
        await Stream.Send(poor, poor, poor, Draft.Beat(), poor, poor, poor);
        await Accepts(First);

        await Stream.Send(poor);

        Assert.Same(Senders[1], await Accept());
    }

    [Fact]
    public async Task An_edge_leaves_a_node_that_does_not_send_what_the_signers_have()
    {
        await Accepts(First);
        Senders[0].Signer = (_, _) => Signed(version: 2);
        await Sign();

        await Stream.Send(Enumerable.Repeat(Draft.Beat(), 4));

        Assert.Same(Senders[1], await Accept());
    }

    [Fact]
    public async Task An_edge_stays_if_the_signers_version_came_while_it_asked()
    {
        await Accepts(Second);
        Senders[0].Signer = (_, _) => Signed(version: 2);
        await Sign();

        await Stream.Send(Enumerable.Repeat(Draft.Beat(), 4));

        await Accepts(Draft.Plain(3));
    }

    [Fact]
    public async Task A_denial_is_asked_of_another_node_when_the_first_fails()
    {
        Senders[0].Signer = (_, _) => throw new RpcException(new(StatusCode.Unavailable, "It is stopping."));
        Senders[1].Signer = (_, _) => Signed(version: 1);

        Assert.NotNull(Assert.Single((await Sign()).Records));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(-30)]
    public async Task A_denial_is_asked_of_another_node_when_the_first_signs_by_a_wrong_clock(int daysAhead)
    {
        Senders[0].Signer = (_, _) => Signed(version: 1, daysAhead);
        Senders[1].Signer = (_, _) => Signed(version: 1);
        var (now, signed) = (Time.GetUtcNow(), default(DenialsSigned));

        // These nodes do not tell their time, like those of the first release.
        await EventFilter.Warning(contains: "gives signatures outside their dates")
            .ExpectOneAsync(async () => signed = await Sign());

        var rrsig = Assert.Single(signed!.Records)!.Rrsig.ToArray();
        Assert.InRange(now, new Rrsig(rrsig).Inception(now), new Rrsig(rrsig).Expiration(now));
    }

    [Fact]
    public async Task A_denial_is_asked_of_another_node_after_a_fifth_of_the_deadline()
    {
        Senders[0].Signer = Never;
        Senders[1].Signer = (_, _) => Signed(version: 1);

        var signing = Sign();
        await Time.Pass(Deadline / 5);

        Assert.NotNull(Assert.Single((await signing).Records));
    }

    [Fact]
    public async Task A_denial_that_nobody_signs_is_given_up_at_the_deadline()
    {
        Senders.ForEach(sender => sender.Signer = Never);

        var signing = Sign();
        await Time.Pass(Deadline);

        Assert.Null(Assert.Single((await signing).Records));
    }

    [Fact]
    public async Task A_node_is_told_how_long_the_edge_waits()
    {
        var asked = new DenialBatch();
        Senders[0].Signer = (batch, _) => Signed((asked = batch).Denials[0].Version);

        await Sign();

        Assert.Equal(200u, asked.PatienceMilliseconds);
    }

    private static Task<SignedBatch> Never(DenialBatch _, CancellationToken end) =>
        new TaskCompletionSource<SignedBatch>().Task.WaitAsync(end);

    private Task<SignedBatch> Signed(long version, int daysAhead = 0)
    {
        var zone = Draft.Signed(1, "", Time.GetUtcNow().AddDays(daysAhead));
        var rrsig = zone.Data.Records().First(record => record.Type == RecordType.RRSIG);
        var denial = new SignedDenial { Rrsig = ByteString.CopyFrom(rrsig.Data.Span), Version = version };
        return Task.FromResult(new SignedBatch { Denials = { denial } });
    }

    private Task<DenialsSigned> Sign() => Edge.Signers.Ask<DenialsSigned>(
        new SignDenials(7, [new DenialRequest(First.Origin, 1, Name.Parse("nope.t."), true)]), WatchedClock.Patience);
}
