using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Denials;

/// <summary>RFC 9824.</summary>
public sealed class CompactTests
{
    private const string Soa = "t. SOA ns.other. hostmaster.other. 1 1800 900 604800 300\nt. RRSIG SOA";

    private readonly NameServer _server =
        NameServer.With("a.empty A 192.0.2.1\n*.w TXT any\nc NS ns.other.", SigningMode.Compact);

    [Fact]
    public void A_missing_name_has_no_data_and_one_nsec_with_nxname()
    {
        _server.Ask("x.y.t. A +do").Is(Rcode.NoError, "qr aa").HasAuthority($"""
            {Soa}
            x.y.t. NSEC  \000.x.y.t. RRSIG NSEC TYPE128
            x.y.t. RRSIG NSEC
            """);
        Assert.Equal(1, _server.Signatures);
    }

    [Theory]
    [InlineData("x.t. A", false)]
    [InlineData("x.t. A +do +co", true)]
    public void The_true_code_goes_to_clients_without_do_and_to_those_who_ask_for_it(string question, bool isEchoed) =>
        Assert.Equal(isEchoed, _server.Ask(question).Is(Rcode.NXDomain, "qr aa").CompactAnswersOk);

    [Fact]
    public void An_empty_non_terminal_lacks_nxname() =>
        _server.Ask("empty.t. A +do +co").Is(Rcode.NoError, "qr aa").HasAuthority($"""
            {Soa}
            empty.t. NSEC  \000.empty.t. RRSIG NSEC
            empty.t. RRSIG NSEC
            """);

    [Fact]
    public void A_wildcard_answer_is_signed_for_the_name_and_needs_no_proof()
    {
        var reply = _server.Ask("x.y.w.t. TXT +do").HasAnswer("x.y.w.t. TXT any\nx.y.w.t. RRSIG TXT").HasAuthority("");

        const int Labels = 3;
        Assert.Equal(4, reply.Answer.Single(record => record.Type == RecordType.RRSIG).Data.Span[Labels]);
    }

    [Fact]
    public void No_data_at_a_wildcard_shows_its_types_at_the_name() =>
        _server.Ask("x.w.t. A +do +co").Is(Rcode.NoError, "qr aa").HasAuthority($"""
            {Soa}
            x.w.t. NSEC  \000.x.w.t. TXT RRSIG NSEC
            x.w.t. RRSIG NSEC
            """);

    [Fact]
    public void The_nsec_of_a_delegation_skips_the_child_zone() => _server.Ask("x.c.t. A +do").HasAuthority("""
        c.t. NS    ns.other.
        c.t. NSEC  c\000.t. NS RRSIG NSEC
        c.t. RRSIG NSEC
        """);

    [Fact]
    public void A_query_for_nxname_is_malformed() =>
        Assert.Equal(ExtendedError.InvalidQueryType, _server.Ask("t. TYPE128").Is(Rcode.FormErr, "qr").ExtendedError);
}
