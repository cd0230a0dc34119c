using Epsilon.Dns;

namespace Epsilon.Answering.Tests.Denials;

/// <summary>RFC 4035 appendix B. The apex NS records and their addresses are optional beside an answer.</summary>
public sealed class NsecExampleTests
{
    [CorpusFact]
    public void B1_an_answer() => Ask("x.w.example. MX").Is(Rcode.NoError, "qr aa").HasAnswer("""
        x.w.example. MX    1 xx.example.
        x.w.example. RRSIG MX
        """).HasAuthority("").HasAdditional("""
        xx.example.  A     192.0.2.10
        xx.example.  RRSIG A
        xx.example.  AAAA  2001:db8::f00:baaa
        xx.example.  RRSIG AAAA
        """);

    [CorpusFact]
    public void B2_a_name_error() => Ask("ml.example. A").Is(Rcode.NXDomain, "qr aa").HasAnswer("")
        .HasSigned("example. SOA", "b.example. NSEC", "example. NSEC").HasAdditional("");

    [CorpusFact]
    public void B3_no_data() => Ask("ns1.example. MX").Is(Rcode.NoError, "qr aa").HasAnswer("")
        .HasSigned("example. SOA", "ns1.example. NSEC").HasAdditional("");

    [CorpusFact]
    public void B4_a_referral_to_a_signed_zone() => Ask("mc.a.example. MX").Is(Rcode.NoError, "qr").HasAnswer("")
        .HasSigned("a.example. DS").HasAdditional("ns1.a.example. A 192.0.2.5\nns2.a.example. A 192.0.2.6");

    [CorpusFact]
    public void B5_a_referral_to_an_unsigned_zone() => Ask("mc.b.example. MX").Is(Rcode.NoError, "qr").HasAuthority("""
        b.example.     NS    ns1.b.example.
        b.example.     NS    ns2.b.example.
        b.example.     NSEC  ns1.example. NS RRSIG NSEC
        b.example.     RRSIG NSEC
        """).HasAdditional("ns1.b.example. A 192.0.2.7\nns2.b.example. A 192.0.2.8").HasAnswer("");

    [CorpusFact]
    public void B6_a_wildcard_answer() => Ask("a.z.w.example. MX").Is(Rcode.NoError, "qr aa").HasAnswer("""
        a.z.w.example. MX    1 ai.example.
        a.z.w.example. RRSIG MX
        """).HasSigned("x.y.w.example. NSEC").HasAdditional("""
        ai.example.    A     192.0.2.9
        ai.example.    RRSIG A
        ai.example.    AAAA  2001:db8::f00:baa9
        ai.example.    RRSIG AAAA
        """);

    [CorpusFact]
    public void B7_no_data_at_a_wildcard() => Ask("a.z.w.example. AAAA").Is(Rcode.NoError, "qr aa").HasAnswer("")
        .HasSigned("example. SOA", "x.y.w.example. NSEC", "*.w.example. NSEC").HasAdditional("");

    [CorpusFact]
    public void B8_the_child_denies_its_ds() => Ask("example. DS").Is(Rcode.NoError, "qr aa").HasAnswer("")
        .HasSigned("example. SOA", "example. NSEC").HasAdditional("");

    private static Reply Ask(string question) =>
        Proofs.ServeExample("rfc4035-appendix-a.zone").Ask($"{question} +do +tcp");
}
