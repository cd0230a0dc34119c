using Epsilon.Dns;

namespace Epsilon.Answering.Tests.Stages;

public sealed class AdditionalAndSizeTests
{
    private readonly NameServer _server = NameServer.With("""
        c        NS   ns.c
        c        NS   ns.sibling
        c        NS   ns
        ns.c     A    192.0.2.1
        ns.c     AAAA 2001:db8::1
        sibling  NS   ns.sibling
        ns.sibling A  192.0.2.2
        ns       A    192.0.2.3
        @        MX   1 ns
        @        MX   2 ns
        @        MX   3 ns.c
        $GENERATE 1-12 wide NS ns$.wide
        $GENERATE 1-12 ns$.wide AAAA 2001:db8::$
        $GENERATE 1-12 guest NS ns$.wide
        $GENERATE 1-100 many A 192.0.2.$
        $GENERATE 1-25 some A 192.0.2.$
        """);

    [Fact]
    public void A_referral_has_its_own_glue_and_sibling_glue_and_signs_only_what_is_ours() =>
        _server.Ask("x.c.t. A +do").HasAdditional("""
        ns.c.t.       A     192.0.2.1
        ns.c.t.       AAAA  2001:db8::1
        ns.sibling.t. A     192.0.2.2
        ns.t.         A     192.0.2.3
        ns.t.         RRSIG A
        """);

    [Fact]
    public void Mail_hosts_are_added_once_and_never_from_glue() =>
        _server.Ask("t. MX").HasAdditional("ns.t. A 192.0.2.3");

    [Fact]
    public void In_domain_glue_that_does_not_fit_sets_tc()
    {
        _server.Ask("x.wide.t. A +noedns").Is(Rcode.NoError, "qr tc");
        Assert.Equal(12, _server.Ask("x.wide.t. A").Is(Rcode.NoError, "qr").Additional.Count);
    }

    [Fact]
    public void Sibling_glue_that_does_not_fit_is_left_out() =>
        Assert.InRange(_server.Ask("x.guest.t. A +noedns").Is(Rcode.NoError, "qr").Additional.Count, 1, 11);

    [Fact]
    public void An_answer_over_the_server_s_limit_is_truncated_whatever_the_client_takes()
    {
        Assert.True(_server.Ask("many.t. A +bufsize=4096").Is(Rcode.NoError, "qr aa tc").HasAnswer("").HasEdns);
        Assert.Equal(100, _server.Ask("many.t. A +tcp").Is(Rcode.NoError, "qr aa").Answer.Count);
    }

    [Fact]
    public void A_signature_or_proof_that_does_not_fit_sets_tc()
    {
        _server.Ask("some.t. A +bufsize=100").Is(Rcode.NoError, "qr aa");
        _server.Ask("some.t. A +do +bufsize=512").Is(Rcode.NoError, "qr aa tc").HasAnswer("");
        _server.Ask("missing.t. A +do +bufsize=512").Is(Rcode.NXDomain, "qr aa tc").HasAuthority("");
    }

    [Fact]
    public void A_response_never_passes_its_limit_and_keeps_rrsets_whole() =>
        Assert.All(Enumerable.Range(512, 300), size =>
    {
        var reply = _server.Ask($"x.wide.t. A +do +bufsize={size}");
        Assert.InRange(reply.Wire.Length, 12, size);
        Assert.Equal(reply.Additional.Count < 12, reply.Flags == "qr tc");
        Assert.Equal(14, reply.Authority.Count);
    });
}
