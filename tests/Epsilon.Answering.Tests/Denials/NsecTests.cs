using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Denials;

public sealed class NsecTests
{
    [Fact]
    public void A_cname_has_its_signature_and_its_nsec()
    {
        var server = Serve("a CNAME www.other.");

        server.Ask("a.t. A +do").HasAnswer("a.t. CNAME www.other.\na.t. RRSIG CNAME");
        server.Ask("a.t. NSEC +do").HasAnswer("a.t. NSEC t. CNAME RRSIG NSEC\na.t. RRSIG NSEC");
    }

    [Fact]
    public void Additional_signatures_that_do_not_fit_are_left_out_without_tc()
    {
        var server = Serve("$GENERATE 1-5 @ MX 1 m$\n$GENERATE 1-5 m$ A 192.0.2.1");

        var additional = server.Ask("t. MX +do +bufsize=512").Is(Rcode.NoError, "qr aa").Additional;

        var addresses = additional.Count(record => record.Type == RecordType.A);
        Assert.InRange(additional.Count - addresses, 1, addresses - 1);
    }

    [Fact]
    public void A_key_at_a_delegation_is_neither_signed_nor_shown() =>
        Serve("c NS ns.other.\nc DNSKEY 257 3 13 AAAA").Ask("c.t. DNSKEY +do").HasAnswer("").HasAuthority("""
            c.t. NS    ns.other.
            c.t. NSEC  t. NS RRSIG NSEC
            c.t. RRSIG NSEC
            """);

    [Fact]
    public void A_query_for_the_keys_adds_nothing() =>
        Assert.Equal(3, Serve("@ A 192.0.2.1").Ask("t. DNSKEY +do").HasAuthority("").HasAdditional("").Answer.Count);

    [Fact]
    public void A_referral_has_every_ds_under_one_signature() =>
        Serve("c NS ns.other.\nc DS 1 13 99 00\nc DS 2 8 99 00").Ask("c.t. A +do").HasAuthority("""
            c.t. NS    ns.other.
            c.t. DS    1 13 99 00
            c.t. DS    2 8 99 00
            c.t. RRSIG DS
            """);

    private static NameServer Serve(string records) => NameServer.With(records, SigningMode.Nsec);
}
