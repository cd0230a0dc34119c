using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Signatures;

public sealed class SignatureCacheTests
{
    private const string Records = """
        c     NS    ns.c
        ns.c  A     192.0.2.1
        s     NS    ns.other.
        s     DS    1 13 99 00
        *.w   CNAME x.d
        d     DNAME t.
        @     MX    1 x
        x     A     192.0.2.2
        """;

    private readonly NameServer _server = new NameServer(cacheSize: 64).Serve("t.", Records);

    [Fact]
    public void A_missing_name_costs_one_signature_and_all_below_it_none()
    {
        _server.Ask("first.t. A +do");
        var before = _server.Signatures;

        foreach (var question in new[] { "foo.t. A +do", "FOO.t. MX +do", "a.b.foo.t. A +do", "bar.t. A" })
            _server.Ask(question).Is(Rcode.NXDomain, "qr aa");

        Assert.Equal(before + 1, _server.Signatures);
    }

    [Fact]
    public void A_flood_stays_within_bounds_and_evicts_neither_the_wildcard_s_denial_nor_a_delegation()
    {
        _server.Ask("www.c.t. A +do");

        for (var n = 0; n < 1000; n++)
            _server.Ask($"flood{n}.t. A +do");
        _server.Ask("www.c.t. A +do");

        Assert.Equal(1002, _server.Signatures);
        Assert.InRange(_server.Cache.Count, 2, 66);
    }

    [Fact]
    public void A_missing_name_that_is_often_asked_outlasts_a_flood()
    {
        for (var n = 0; n < 500; n++)
        {
            _server.Ask("popular.t. A +do");
            _server.Ask("popular.t. A +do");
            _server.Ask($"flood{n}.t. A +do");
        }

        Assert.Equal(502, _server.Signatures);
    }

    [Fact]
    public void A_new_version_keeps_the_signatures_that_are_still_true_and_no_others()
    {
        _server.Ask("foo.t. A +do");
        _server.Ask("x.t. MX +do");

        _server.Serve("t.", Records + "\nx TXT new");

        _server.Ask("foo.t. A +do");
        Assert.Equal(3, _server.Signatures);
        Assert.Contains("A TXT RRSIG NSEC", $"{_server.Ask("x.t. MX +do")}");
        Assert.Equal(4, _server.Signatures);
    }

    [Fact]
    public void A_signature_is_replaced_when_half_its_life_is_over()
    {
        _server.Ask("x.t. MX +do");
        _server.Time.Advance(TimeSpan.FromHours(23));
        _server.Ask("x.t. MX +do");
        Assert.Equal(1, _server.Signatures);

        _server.Time.Advance(TimeSpan.FromHours(1));
        _server.Ask("x.t. MX +do");
        _server.Ask("x.t. MX +do");

        Assert.Equal(2, _server.Signatures);
    }

    [Theory]
    [InlineData("x.t. A +do")]
    [InlineData("t. MX +do")]
    [InlineData("x.t. MX +do")]
    [InlineData("missing.t. A +do")]
    [InlineData("www.c.t. A +do")]
    [InlineData("www.s.t. A +do")]
    [InlineData("c.t. DS +do")]
    [InlineData("a.w.t. AAAA +do")]
    [InlineData("other. A")]
    public void A_cached_answer_allocates_nothing(string question)
    {
        Assert.All(SigningModes.All.Where(mode => mode != SigningMode.Presigned), mode =>
        {
            var server = NameServer.With(Records, mode);
            var expected = server.Ask(question).Wire.Length;
            var (query, buffer) = (Question.Encode(question), new byte[4096]);
            var length = 0;

            Assert.Equal(0, Allocated.By(() => length = server.Responder.Respond(query, Transport.Udp, buffer)));
            Assert.Equal(expected, length);
        });
    }
}
