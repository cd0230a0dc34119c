using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Core.Signers;
using Epsilon.Dns;
using Epsilon.Replication;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Core.Tests.Signers;

/// <summary>The test plays the signers. All runs on its thread, so every step is over when it returns.</summary>
public sealed class SigningSchedulerTests() : TestKit("akka.test { single-expect-default = 30s, filter-leeway = 30s }")
{
    private static readonly Name Origin = Name.Parse("t.");
    private static readonly SignData Change = new(new TestKeys(Origin).Keys.Zsk, [[1]]);
    private static readonly TimeSpan Tenth = TimeSpan.FromMilliseconds(100);

    private readonly FakeTimeProvider _time = new();
    private readonly Queue<(object Request, Action<object> Reply)> _dealt = [];
    private readonly CoreMeters _meters = new();
    private IActorRef _desk = ActorRefs.Nobody;
    private int _hired;

    [Fact]
    public void A_batch_is_shared_among_the_sessions_and_answered_in_order()
    {
        Start(sessions: 4);
        byte[][] data = [.. Enumerable.Range(0, 8).Select(i => new[] { (byte)i })];

        _desk.Tell(Change with { Data = data }, TestActor);

        Assert.Equal([2, 2, 2, 2], _dealt.Select(part => ((SignData)part.Request).Data.Count));
        foreach (var (request, reply) in _dealt.Reverse())
            reply(new DataSigned(((SignData)request).Data));
        Assert.Equal(data, ExpectMsg<DataSigned>().Signatures);
    }

    [Fact]
    public void Edges_take_turns_and_a_change_waits_for_one_part_of_a_flood()
    {
        Start(sessions: 1);
        for (var i = 0; i < 100; i++)
            Deny("flooded", 64);
        Deny("quiet", 1);
        _desk.Tell(Change, TestActor);

        Assert.Equal(["flooded", "zone", "flooded", "quiet", "flooded"], Enumerable.Range(0, 5).Select(_ =>
            Answer() is SignDenials batch ? batch.Source : "zone"));
    }

    [Fact]
    public void The_rate_holds_for_denials_and_not_for_changes()
    {
        Start(sessions: 2, rate: 500);
        for (var i = 0; i < 100; i++)
            Deny("edge", 64);

        var signed = 0;
        for (var step = 0; step <= 400; step++)
        {
            _time.Advance(step == 0 ? TimeSpan.Zero : Tenth / 10);
            while (_dealt.Count > 0)
                signed += ((SignDenials)Answer()).Requests.Count;
        }

        _desk.Tell(Change, TestActor);
        Assert.IsType<SignData>(Answer());
        Assert.InRange(signed, 4 * 500, (4 * 500) + 50);
    }

    [Fact]
    public void What_waits_past_its_deadline_is_answered_and_never_begun()
    {
        Start(sessions: 1);
        _desk.Tell(Change, TestActor);
        Deny("edge", 3, TimeSpan.FromSeconds(1));

        _time.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal([null, null, null], ExpectMsg<DenialsSigned>().Records);
        Answer();
        Assert.Empty(_dealt);
    }

    [Fact]
    public void A_full_queue_turns_away_only_its_own_source()
    {
        Start(sessions: 1);
        for (var i = 0; i < FairQueue.MostPerSource; i++)
            Deny("flooded", 64);
        Deny("quiet", 1);
        Assert.False(HasMessages);

        Deny("flooded", 2);

        Assert.Equal([null, null], ExpectMsg<DenialsSigned>().Records);
    }

    [Fact]
    public void A_call_that_hangs_costs_one_session_and_another_does_its_work()
    {
        Start(sessions: 1);
        _desk.Tell(Change, TestActor);
        var hung = _dealt.Dequeue();

        EventFilter.Warning(contains: "hangs").ExpectOne(() => _time.Advance(SessionPool.CallTimeout));
        hung.Reply(new SignerFailed("The connection was lost."));
        Answer();

        Assert.Equal(Change.Data, ExpectMsg<DataSigned>().Signatures);
        Deny("edge", 64);
        Assert.Equal((2, 1), (_hired, _dealt.Count));
    }

    [Fact]
    public void A_call_that_was_only_slow_still_counts()
    {
        Start(sessions: 1);
        _desk.Tell(Change, TestActor);
        _time.Advance(SessionPool.CallTimeout);

        Answer();

        ExpectMsg<DataSigned>();
    }

    [Fact]
    public void A_slow_key_is_made_once_and_holds_up_nothing()
    {
        Start(sessions: 1);
        _desk.Tell(new CreateKeys(Origin, Algorithm.RSASHA256), TestActor);
        var making = _dealt.Dequeue();
        _desk.Tell(Change, TestActor);

        _time.Advance(SessionPool.CallTimeout);

        Assert.IsType<SignData>(Answer());
        making.Reply(new KeysMade(new TestKeys(Origin).Keys));
        Assert.Equal([typeof(DataSigned), typeof(KeysMade)], ReceiveN(2).Select(answer => answer.GetType()));
        Assert.Empty(_dealt);
    }

    [Fact]
    public void A_store_that_hangs_as_a_whole_costs_few_threads_and_its_askers_are_told()
    {
        Start(sessions: 2);
        _desk.Tell(Change, TestActor);

        for (var second = 0; second <= SignerPool.Deadline.TotalSeconds; second++)
            _time.Advance(TimeSpan.FromSeconds(1));

        Assert.Contains("not answered in time", ExpectMsg<SignerFailed>().Reason);
        Assert.InRange(_hired, 3, 24);
    }

    [Fact]
    public void All_sessions_come_back_at_once_when_a_store_that_hung_answers_again()
    {
        Start(sessions: 4);
        _desk.Tell(Change with { Data = [[1], [2], [3], [4]] }, TestActor);
        _dealt.Clear();
        while (_dealt.Count == 0)
            _time.Advance(Tenth);

        Answer();
        _time.Advance(Tenth);

        Assert.Equal(8, _hired);
    }

    [Fact]
    public void What_waits_and_what_hangs_is_counted()
    {
        Start(sessions: 1);
        Deny("edge", 64, TimeSpan.FromSeconds(3));
        var begun = ((SignDenials)_dealt.Peek().Request).Requests.Count;

        _time.Advance(Tenth);
        Assert.Equal((64 - begun, 0), (_meters.Queued, _meters.KeyStoreHangs.Value));

        for (var i = 0; i < 30; i++)
            _time.Advance(Tenth);
        Assert.Equal((0, 1), (_meters.Queued, _meters.KeyStoreHangs.Value));
    }

    [Fact]
    public void Background_work_waits_for_queries_and_changes_and_goes_in_small_parts()
    {
        Start(sessions: 1);
        Deny("background", 64, isBackground: true);
        Deny("edge", 1);
        _desk.Tell(Change, TestActor);
        Deny("edge", 1);

        Assert.Single(((SignDenials)Answer()).Requests);
        Assert.Equal(["edge", "edge", "zone", "background"], [.. Sources(3).Order(), .. Sources(1)]);
        IEnumerable<string> Sources(int parts) =>
            Enumerable.Range(0, parts).Select(_ => Answer() is SignDenials batch ? batch.Source : "zone");
    }

    [Fact]
    public void Background_work_leaves_half_of_the_sessions_free()
    {
        Start(sessions: 4);
        Deny("background", 64, isBackground: true);

        Assert.Equal(2, _dealt.Count);
    }

    [Fact]
    public void Background_work_leaves_half_of_the_rate_s_bucket_and_ends_at_its_deadline()
    {
        Start(sessions: 1, rate: 100);
        int Signed()
        {
            var signed = 0;
            while (_dealt.Count > 0)
                signed += ((SignDenials)Answer()).Requests.Count;
            return signed;
        }

        Deny("background", 64, patience: Tenth, isBackground: true);
        Assert.Equal(5, Signed());
        Deny("edge", 5);
        Assert.Equal(5, Signed());

        Assert.Equal(5, ExpectMsg<DenialsSigned>().Records.Count);
        _time.Advance(Tenth);
        Assert.Equal(64, ExpectMsg<DenialsSigned>().Records.Count);
    }

    private void Start(int sessions, int? rate = null, string? store = null)
    {
        Func<Action, Props> signer = _ =>
        {
            _hired++;
            return Props.Create(() => new Forwarder(_dealt)).WithDispatcher(CallingThreadDispatcher.Id);
        };
        var limit = new SigningRate(rate, _time);
        _desk = Sys.ActorOf(Props
            .Create(() => new SigningSchedulerActor(signer, sessions, limit, _meters, _time, store))
            .WithDispatcher(CallingThreadDispatcher.Id));
        AwaitCondition(() => ((RepointableActorRef)_desk).IsStarted, TimeSpan.FromSeconds(30), Tenth / 20);
    }

    private void Deny(string source, int count, TimeSpan? patience = null, bool isBackground = false) => _desk.Tell(
        new SignDenials(1, [.. Enumerable.Repeat(new DenialRequest(Origin, 1, Origin, true), count)])
        {
            Source = source,
            IsBackground = isBackground,
            Deadline = _time.GetUtcNow() + patience,
        },
        TestActor);

    /// <summary>Answers the oldest part, and returns it.</summary>
    private object Answer()
    {
        var (request, reply) = _dealt.Dequeue();
        reply(request is SignData batch ? new DataSigned(batch.Data) : new DenialsSigned(1, []));
        return request;
    }

    private sealed class Forwarder : ReceiveActor
    {
        public Forwarder(Queue<(object, Action<object>)> dealt) => ReceiveAny(request =>
        {
            var (desk, self) = (Sender, Self);
            dealt.Enqueue((request, reply => desk.Tell(reply, self)));
        });
    }
}
