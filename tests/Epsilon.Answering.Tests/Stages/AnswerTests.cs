using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Stages;

public sealed class AnswerTests
{
    private const string Zone = """
        www      A      192.0.2.1
        www      TXT    text
        alias    CNAME  www
        dangling CNAME  nowhere
        away     CNAME  x.other.
        down     CNAME  x.c
        ping     CNAME  pong
        pong     CNAME  ping
        c        NS     ns.other.
        old      DNAME  t.
        long     DNAME  a{63}.a{63}.a{63}.other.
        *.w      A      192.0.2.2
        a.b.w    A      192.0.2.3
        x        TYPE65280 \# 1 00
        $GENERATE 1-30 hop$ CNAME hop${1}
        """;

    private readonly NameServer _server = NameServer.With(Zone).Serve("other.", "x A 192.0.2.9");

    [Fact]
    public void Without_do_there_are_no_signatures() =>
        _server.Ask("www.t. A").Is(Rcode.NoError, "qr aa").HasAnswer("www.t. 3600 A 192.0.2.1").HasAuthority("");

    [Fact]
    public void With_do_each_rrset_has_its_signature() => _server.Ask("alias.t. A +do").HasAnswer("""
        alias.t. CNAME www.t.
        alias.t. RRSIG CNAME
        www.t.   A     192.0.2.1
        www.t.   RRSIG A
        """);

    [Fact]
    public void An_unsigned_zone_has_no_proofs_for_do() =>
        NameServer.With("", SigningMode.Off).Ask("x.t. A +do").Is(Rcode.NXDomain, "qr aa")
            .HasAuthority("t. 300 SOA ns.other. hostmaster.other. 1 1800 900 604800 300");

    [Fact]
    public void The_question_keeps_its_case() =>
        Assert.Equal("wWw.T.", $"{_server.Ask("wWw.T. A").HasAnswer("www.t. A 192.0.2.1").Name}");

    [Fact]
    public void Cd_and_rd_are_copied_and_ad_is_not() =>
        _server.Ask("www.t. A +do +rd +cd +ad").Is(Rcode.NoError, "qr aa rd cd");

    [Fact]
    public void An_unknown_type_is_served_and_signed() => _server.Ask("x.t. TYPE65280 +do").HasAnswer("""
        x.t. TYPE65280 \# 1 00
        x.t. RRSIG TYPE65280
        """);

    [Fact]
    public void Any_gets_one_rrset() => _server.Ask("www.t. ANY +do").HasAnswer("www.t. A 192.0.2.1\nwww.t. RRSIG A");

    [Fact]
    public void Dnssec_types_are_ordinary_data_without_do()
    {
        _server.Ask("www.t. RRSIG").HasAnswer("www.t. RRSIG A\nwww.t. RRSIG TXT");
        _server.Ask("alias.t. NSEC").HasAnswer(@"alias.t. 300 NSEC \000.alias.t. CNAME RRSIG NSEC");
        _server.Ask("w.t. RRSIG").HasAnswer("w.t. RRSIG NSEC");
        Assert.Equal(
            [RecordType.DNSKEY, RecordType.DNSKEY], _server.Ask("t. DNSKEY").Answer.Select(record => record.Type));
    }

    [Fact]
    public void A_chain_stops_at_the_edge_of_its_zone_even_if_we_serve_the_next() =>
        _server.Ask("away.t. A +do").Is(Rcode.NoError, "qr aa").HasAnswer("away.t. CNAME x.other.\naway.t. RRSIG CNAME")
            .HasAuthority("");

    [Fact]
    public void The_last_name_of_a_chain_gives_the_code() =>
        _server.Ask("dangling.t. A").Is(Rcode.NXDomain, "qr aa").HasAnswer("dangling.t. CNAME nowhere.t.");

    [Fact]
    public void A_chain_into_a_delegation_ends_in_its_referral() =>
        _server.Ask("down.t. A").Is(Rcode.NoError, "qr aa").HasAnswer("down.t. CNAME x.c.t.")
            .HasAuthority("c.t. NS ns.other.");

    [Fact]
    public void A_loop_is_shown_once() =>
        _server.Ask("ping.t. A").HasAnswer("ping.t. CNAME pong.t.\npong.t. CNAME ping.t.");

    [Fact]
    public void A_long_chain_is_cut_short() =>
        Assert.Equal(16, _server.Ask("hop1.t. A").Is(Rcode.NoError, "qr aa").Answer.Count);

    [Fact]
    public void A_dname_is_signed_once_and_its_cnames_never() => _server.Ask("www.old.old.t. A +do").HasAnswer("""
        old.t.         DNAME t.
        old.t.         RRSIG DNAME
        www.old.old.t. CNAME www.old.t.
        www.old.t.     CNAME www.t.
        www.t.         A     192.0.2.1
        www.t.         RRSIG A
        """);

    [Fact]
    public void A_dname_that_makes_too_long_a_name_is_yxdomain() =>
        _server.Ask("b{63}.long.t. A").Is(Rcode.YXDomain, "qr aa").HasAnswer("long.t. DNAME a{63}.a{63}.a{63}.other.");

    [Fact]
    public void A_wildcard_matches_any_depth_but_not_past_an_existing_name()
    {
        _server.Ask("x.y.w.t. A").HasAnswer("x.y.w.t. A 192.0.2.2");
        _server.Ask("b.w.t. A").Is(Rcode.NoError, "qr aa").HasAnswer("");
        _server.Ask("x.b.w.t. A").Is(Rcode.NXDomain, "qr aa");
        _server.Ask("x.*.w.t. A").Is(Rcode.NXDomain, "qr aa");
    }
}
