using Epsilon.Dns;
using Epsilon.Edge.Clients;
using Epsilon.Edge.Tests.Denials;

namespace Epsilon.Edge.Tests.Clients;

public sealed class RateLimitTests : WaitingRoomKit
{
    public RateLimitTests() : base(limit: new RateLimit(Rate: 2, Slip: 2)) =>
        Serve("www A 192.0.2.1\nmail A 192.0.2.2\nchild NS ns.example.\n*.wild A 192.0.2.3");

    [Theory]
    [InlineData("www.t. A", "WWW.t. A")]
    [InlineData("www.t. MX", "www.t. TXT")]
    [InlineData("a.t. A", "b.c.t. MX")]
    [InlineData("a.child.t. A", "b.child.t. MX")]
    [InlineData("a.wild.t. A", "b.wild.t. A")]
    [InlineData("a.example. A", "b.example. A")]
    public void Like_responses_past_the_limit_are_dropped_and_slip_in_turn(string one, string other) =>
        Assert.Equal("full full none tc none tc", Fates(one, other, one, other, other, one));

    [Fact]
    public void Other_responses_and_other_prefixes_are_not_affected()
    {
        Fates("www.t. A", "www.t. A");

        Assert.Equal("full full full", Fates("mail.t. A", "child.t. A", "nope.t. A"));
        Assert.Equal("none", Fate(Ask("www.t. A", "127.0.0.255")));
        Assert.Equal("full", Fate(Ask("www.t. A", "127.0.1.1")));
    }

    [Fact]
    public void A_client_that_has_proved_its_address_is_not_limited()
    {
        var cookie = Ask("www.t. A +cookie=0102030405060708").Reply.Cookie;

        Assert.Equal("full none", Fates("www.t. A", "www.t. A +cookie=0102030405060708"));
        Assert.Equal("full full", Fates($"www.t. A +cookie={cookie}", "www.t. A +tcp"));
    }

    [Fact]
    public void The_allowance_comes_back_with_time_and_does_not_pile_up()
    {
        Fates("www.t. A", "www.t. A");
        Time.Advance(TimeSpan.FromSeconds(0.5));
        Assert.Equal("full none", Fates("www.t. A", "www.t. A"));

        Time.Advance(TimeSpan.FromHours(1));
        Assert.Equal("full full tc", Fates("www.t. A", "www.t. A", "www.t. A"));
        Assert.Equal((1, 1), (Edge.Slipped, Edge.Dropped));
    }

    [Fact]
    public void Nothing_is_signed_for_a_response_that_is_not_sent()
    {
        Fates("a.t. A", "b.t. A");

        Assert.Equal("none tc", Fates("c.t. A +do", "d.t. A +do"));
        Assert.False(HasMessages);
    }

    [Fact]
    public void A_flood_from_other_prefixes_does_not_clear_a_victims_account()
    {
        var (limiter, victim) = (new RateLimiter(new RateLimit(2, Slip: 0), Time), Prefix.Of([192, 0, 2, 1]));
        limiter.Judge(victim, 0);
        limiter.Judge(victim, 0);

        for (var other = 0UL; other < 1_000_000; other++)
            limiter.Judge(new Prefix(other << 8), 0);

        Assert.Equal(Verdict.Drop, limiter.Judge(victim, 0));
    }

    [Theory]
    [InlineData("2001:db8:0:ff::1", true)]
    [InlineData("2001:db8:0:100::", false)]
    public void An_IPv6_client_is_a_56(string other, bool isSame)
    {
        static Prefix Of(string address) => Prefix.Of(System.Net.IPAddress.Parse(address).GetAddressBytes());
        Assert.Equal(isSame, Of("2001:db8::") == Of(other));
    }

    private static string Fate(Asker asker) =>
        asker.WasDropped ? "none" : asker.Reply is { Flags: "qr tc", Rcode: Rcode.NoError } ? "tc" : "full";

    private string Fates(params string[] questions) => string.Join(' ', questions.Select(one => Fate(Ask(one))));
}
