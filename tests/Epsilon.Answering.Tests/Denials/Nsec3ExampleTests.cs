using Epsilon.Dns;

namespace Epsilon.Answering.Tests.Denials;

/// <summary>RFC 5155 appendix B. The apex NS records are optional beside an answer.</summary>
public sealed class Nsec3ExampleTests
{
    private const string Soa = "example. SOA";

    [CorpusFact]
    public void B1_a_name_error() => Ask("a.c.x.w.example. A").Is(Rcode.NXDomain, "qr aa").HasAnswer("")
        .HasSigned(Soa, "0p9mhave NSEC3", "b4um86eg NSEC3", "35mthgpg NSEC3");

    [CorpusFact]
    public void B2_no_data() =>
        Ask("ns1.example. MX").Is(Rcode.NoError, "qr aa").HasAnswer("").HasSigned(Soa, "2t7b4g4v NSEC3");

    [CorpusFact]
    public void B2_1_an_empty_non_terminal() =>
        Ask("y.w.example. A").Is(Rcode.NoError, "qr aa").HasAnswer("").HasSigned(Soa, "ji6neoae NSEC3");

    [CorpusFact]
    public void B3_a_referral_under_opt_out() => Ask("mc.c.example. MX").Is(Rcode.NoError, "qr").HasAnswer("")
        .HasSigned("35mthgpg NSEC3", "0p9mhave NSEC3")
        .HasAdditional("ns1.c.example. A 192.0.2.7\nns2.c.example. A 192.0.2.8");

    [CorpusFact]
    public void B4_a_wildcard_answer() => Ask("a.z.w.example. MX").Is(Rcode.NoError, "qr aa").HasAnswer("""
        a.z.w.example. MX    1 ai.example.
        a.z.w.example. RRSIG MX
        """).HasSigned("q04jkcev NSEC3").HasAdditional("""
        ai.example.    A     192.0.2.9
        ai.example.    RRSIG A
        ai.example.    AAAA  2001:db8::f00:baa9
        ai.example.    RRSIG AAAA
        """);

    [CorpusFact]
    public void B5_no_data_at_a_wildcard() => Ask("a.z.w.example. AAAA").Is(Rcode.NoError, "qr aa").HasAnswer("")
        .HasSigned(Soa, "k8udemvp NSEC3", "q04jkcev NSEC3", "r53bq7cc NSEC3");

    [CorpusFact]
    public void B6_the_child_denies_its_ds() =>
        Ask("example. DS").Is(Rcode.NoError, "qr aa").HasAnswer("").HasSigned(Soa, "0p9mhave NSEC3");

    /// <summary>RFC 5155 7.2.8.</summary>
    [CorpusFact]
    public void A_hashed_owner_is_no_name_unless_it_has_data_of_its_own()
    {
        Ask("0p9mhaveqvm6t7vbl5lop2u3t2rp3tom.example. NSEC3").Is(Rcode.NXDomain, "qr aa").HasAnswer("");
        Ask("2t7b4g4vsa5smi47k61mv5bv1a22bojr.example. NSEC3").Is(Rcode.NoError, "qr aa").HasAnswer("");
        Ask("2t7b4g4vsa5smi47k61mv5bv1a22bojr.example. ANY").HasAnswer("""
            2t7b4g4vsa5smi47k61mv5bv1a22bojr.example. A     192.0.2.127
            2t7b4g4vsa5smi47k61mv5bv1a22bojr.example. RRSIG A
            """);
    }

    private static Reply Ask(string question) =>
        Proofs.ServeExample("rfc5155-appendix-a.zone").Ask($"{question} +do +tcp");
}
