using Akka.Actor;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Denials;
using Epsilon.Replication;

namespace Epsilon.Edge.Tests.Denials;

public sealed class BudgetTests() : WaitingRoomKit(Settings with { MaxParked = 8192, Batches = 3 })
{
    private int _names;

    [Fact]
    public void One_prefix_leaves_room_for_another()
    {
        Assert.Equal(Governor.FirstWindow / 2, Flood(1000, _ => "192.0.2.1").Count(asker => asker.IsWaiting));

        Ask("same.t. A +do", "192.0.2.200").Reply.Is(Rcode.NoError, "qr tc");
        Assert.True(Ask("other.t. A +do", "198.51.100.1").IsWaiting);
    }

    [Fact]
    public void One_zone_leaves_room_for_another()
    {
        Serve("", origin: "u.");
        Flood(1000, Forged);

        Ask("more.t. A +do", "198.51.100.1").Reply.Is(Rcode.NoError, "qr tc");
        Assert.True(Ask("nope.u. A +do", "198.51.100.1").IsWaiting);
    }

    [Fact]
    public void Tcp_and_a_valid_cookie_come_before_a_flood()
    {
        Flood(1000, Forged);

        var refused = Ask("nope.t. A +do +cookie=0102030405060708").Reply.Is(Rcode.NoError, "qr tc");
        Asker[] proven = [Ask($"nope.t. A +do +cookie={refused.Cookie}"), Ask("gone.t. A +do +tcp")];
        Ask($"stolen.t. A +do +cookie={refused.Cookie}", "127.0.0.2").Reply.Is(Rcode.NoError, "qr tc");
        for (var batch = 0; batch < 5; batch++)
            Room.Tell(Signed(NextBatch()));

        Assert.All(proven, asker => asker.Reply.Is(Rcode.NXDomain, "qr aa"));
        Assert.Equal(refused.Cookie, proven[0].Reply.Cookie);
    }

    [Fact]
    public void A_flood_over_tcp_from_several_prefixes_leaves_room_and_signatures_for_others()
    {
        AskAtOnce(Enumerable.Range(0, 2000).Select(i => ($"p{i}.t. A +do +tcp", Forged(i % 8))));
        Assert.True(Ask("modest.t. A +do +tcp", "198.51.100.1").IsWaiting);
        Serve("", origin: "u.");

        Assert.True(Ask("nope.u. A +do", "198.51.100.1").IsWaiting);

        List<SignDenials> batches = [];
        for (var count = 0; count < 4; count++)
        {
            batches.Add(NextBatch());
            Room.Tell(new DenialsSigned(batches[^1].Batch, []));
        }

        Assert.Contains(batches[^1].Requests, request => request.Zone == Name.Parse("u."));
    }

    [Theory]
    [InlineData(150)]
    [InlineData(400)]
    public void The_budget_comes_back_after_an_outage_though_the_signers_are_now_farther_away(int milliseconds)
    {
        Ask("near.t. A +do");
        SignAll();
        Ask("lost.t. A +do");
        for (var tick = 0; tick < 16; tick++)
            Time.Advance(Settings.Deadline / 16);
        Assert.Equal(4, Edge.Budget.Window);

        for (var round = 0; round < 30 && Edge.Budget.Window < 64; round++)
        {
            SignAll();
            Flood(6, Forged);
            for (var passed = 0; passed < milliseconds; passed += 25)
                Time.Advance(TimeSpan.FromMilliseconds(25));
        }

        Assert.InRange(Edge.Budget.Window, 64, int.MaxValue);
    }

    [Fact]
    public void A_client_with_a_valid_cookie_is_told_why_there_is_no_proof()
    {
        var cookie = Ask("www.t. A +cookie=0102030405060708").Reply.Cookie;
        var asker = Ask($"nope.t. A +do +cookie={cookie}");

        Time.Advance(Settings.Deadline);

        asker.Reply.Is(Rcode.ServFail, "qr").HasAuthority("");
        Assert.Equal((ExtendedError.Other, cookie), (asker.Reply.ExtendedError, asker.Reply.Cookie));
    }

    [Theory]
    [InlineData(50)]
    [InlineData(500)]
    [InlineData(2000)]
    public void The_edge_learns_the_signers_rate_and_keeps_them_busy_without_late_work(int rate)
    {
        var (step, credit) = (TimeSpan.FromMilliseconds(25), 0.0);
        var (queue, waiting) = (new Queue<SignDenials>(), new List<(Asker Asker, int Step)>());
        var (answered, longest) = (0, 0);
        for (var now = 0; now < 280; now++)
        {
            waiting.AddRange(Flood(rate / 10, Forged).Where(asker => asker.IsWaiting).Select(asker => (asker, now)));
            while (HasMessages)
                queue.Enqueue(NextBatch());
            credit = queue.Count == 0 ? 0 : credit + (rate * step.TotalSeconds);
            for (; queue.TryPeek(out var batch) && credit >= batch.Requests.Count; credit -= batch.Requests.Count)
                Room.Tell(Signed(queue.Dequeue()));
            Time.Advance(step);

            // The last three seconds count.
            foreach (var (asker, asked) in waiting.Where(one => now >= 160 && !one.Asker.IsWaiting))
            {
                asker.Reply.Is(Rcode.NXDomain, "qr aa");
                (answered, longest) = (answered + 1, Math.Max(longest, now - asked));
            }

            waiting.RemoveAll(one => !one.Asker.IsWaiting);
        }

        Assert.InRange(answered, 0.85 * 3 * rate, 1.15 * 3 * rate);
        Assert.InRange(longest * step, TimeSpan.Zero, Settings.Deadline * 0.4);
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Compact)]
    public void Past_the_budget_the_standby_answers_at_once_and_then_signing_resumes(SigningMode mode)
    {
        Serve("child NS ns.example.", Standby.Nsec3, mode);
        Flood(1000, _ => "127.0.0.1");

        HasProof(Ask("nope.t. A +do +tcp").Reply.Is(Rcode.NXDomain, "qr aa"), RecordType.NSEC3);
        HasProof(Ask("www.child.t. A +do").Reply.Is(Rcode.NoError, "qr"), RecordType.NSEC3);
        HasProof(Ask("t. NSEC +do").Reply.Is(Rcode.NoError, "qr aa").HasAnswer(""), RecordType.NSEC3);

        SignAll();
        var later = Ask("nope.t. A +do");
        SignAll();
        HasProof(later.Reply, RecordType.NSEC);
    }

    [Fact]
    public void A_failover_under_a_light_load_turns_nobody_away()
    {
        List<Asker> askers = [];
        for (var step = 0; step < 80; step++)
        {
            askers.AddRange(Flood(2, _ => "127.0.0.1"));
            Time.Advance(TimeSpan.FromMilliseconds(20));
            if (step is < 10 or >= 45)
                SignAll();
        }

        Assert.All(askers, asker => asker.Reply.Is(Rcode.NXDomain, "qr aa"));
    }

    [Fact]
    public void A_standby_does_not_wait_long_for_a_silent_signer()
    {
        Serve("", Standby.Nsec3OptOut);
        var asker = Ask("nope.t. A +do");

        Time.Advance(Settings.Deadline / 4);

        HasProof(asker.Reply.Is(Rcode.NXDomain, "qr aa"), RecordType.NSEC3);
    }

    [Fact]
    public void Each_switch_is_logged_once_and_counted()
    {
        Serve("", Standby.Nsec3);
        Start(Props.Create(() => new LoadWatchActor(Edge.Budget, Catalog, Time)));

        EventFilter.Warning(contains: "Its standby answers").ExpectOne(() =>
        {
            for (var round = 0; round < 3; round++)
            {
                var first = Ask("nope.t. A +do");
                Room.Tell(new DenialsSigned(NextBatch().Batch, []));
                Assert.All([first, .. Flood(9, Forged)], asker => HasProof(asker.Reply, RecordType.NSEC3));
                Time.Advance(LoadWatchActor.Interval);
            }
        });
        var zone = Assert.Single(Edge.Budget.Zones);
        Assert.Equal((true, 1, 30), (zone.IsOverloaded, zone.Switches, zone.StandbyAnswers));

        EventFilter.Warning(contains: "again, after 30").ExpectOne(() => Time.Advance(2 * LoadWatchActor.Calm));
        Assert.False(zone.IsOverloaded);
    }

    private static string Forged(int number) => $"10.{number / 256 % 256}.{number % 256}.1";

    private static void HasProof(Reply reply, RecordType kind) => Assert.Equal(
        [kind],
        reply.Authority.Select(record => record.Type).Intersect([RecordType.NSEC, RecordType.NSEC3]));

    private List<Asker> Flood(int count, Func<int, string> client) =>
        AskAtOnce(Enumerable.Range(0, count).Select(_ => ($"n{++_names}.t. A +do", client(_names))));
}
