using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Stages;

public sealed class WhiteLieProofTests
{
    private const string Soa = """
        t. 300 SOA   ns.other. hostmaster.other. 1 1800 900 604800 300
        t. 300 RRSIG SOA
        """;

    [Fact]
    public void A_name_error_denies_the_next_closer_name_and_the_wildcard() =>
        NameServer.With("").Ask("a.b.foo.t. A +do").Is(Rcode.NXDomain, "qr aa").HasAuthority(Soa + """

            fon\255{60}.t. 300 NSEC  foo\000.t. RRSIG NSEC
            fon\255{60}.t. 300 RRSIG NSEC
            \)\255{62}.t.  300 NSEC  *\000.t. RRSIG NSEC
            \)\255{62}.t.  300 RRSIG NSEC
            """);

    [Theory]
    [InlineData("*.t.", @"*\000.t.")]
    [InlineData(@"*\000.t.", @"*\000\000.t.")]
    public void One_nsec_that_proves_both_is_sent_once(string name, string next) =>
        NameServer.With("").Ask($"{name} A +do").Is(Rcode.NXDomain, "qr aa").HasAuthority(Soa + $$"""

            \)\255{62}.t. NSEC  {{next}} RRSIG NSEC
            \)\255{62}.t. RRSIG NSEC
            """);

    [Fact]
    public void An_empty_non_terminal_has_no_data() =>
        NameServer.With("a.b A 192.0.2.1").Ask("b.t. A +do").Is(Rcode.NoError, "qr aa").HasAuthority(Soa + """

            b.t. NSEC  \000.b.t. RRSIG NSEC
            b.t. RRSIG NSEC
            """);

    [Fact]
    public void The_apex_bitmap_lists_every_type_served_there() =>
        NameServer.With("@ CDS 1 13 99 00").Ask("t. TXT +do").HasAuthority(Soa + """

            t. NSEC  \000.t. NS SOA RRSIG NSEC DNSKEY CDS
            t. RRSIG NSEC
            """);

    [Fact]
    public void A_wildcard_answer_proves_that_nothing_closer_exists() =>
        NameServer.With("* A 192.0.2.1").Ask("a.x.t. A +do").HasAnswer("a.x.t. A 192.0.2.1\na.x.t. RRSIG A")
            .HasAuthority("""
            w\255{62}.t. NSEC  x\000.t. RRSIG NSEC
            w\255{62}.t. RRSIG NSEC
            """);

    [Fact]
    public void Wildcard_no_data_shows_the_types_of_the_wildcard() =>
        NameServer.With("* A 192.0.2.1").Ask("x.t. AAAA +do").Is(Rcode.NoError, "qr aa").HasAuthority(Soa + """

            w\255{62}.t. NSEC  x\000.t. RRSIG NSEC
            w\255{62}.t. RRSIG NSEC
            *.t.         NSEC  \000.*.t. A RRSIG NSEC
            *.t.         RRSIG NSEC
            """);

    [Theory]
    [InlineData("x.c.t. A")]
    [InlineData("x.c.t. SOA")]
    [InlineData("x.c.t. DS")]
    [InlineData("c.t. NS")]
    public void An_insecure_referral_has_unsigned_ns_and_then_a_signed_nsec(string question)
    {
        var reply = NameServer.With("c NS ns.other.").Ask($"{question} +do").Is(Rcode.NoError, "qr").HasAnswer("")
            .HasAuthority("""
            c.t. NS    ns.other.
            c.t. NSEC  c\000.t. NS RRSIG NSEC
            c.t. RRSIG NSEC
            """);
        Assert.Equal(RecordType.NS, reply.Authority[0].Type);
    }

    [Fact]
    public void A_secure_referral_has_its_signed_ds() =>
        NameServer.With("c NS ns.other.\nc DS 1 13 99 00").Ask("x.c.t. A +do").HasAuthority("""
            c.t. NS    ns.other.
            c.t. DS    1 13 99 00
            c.t. RRSIG DS
            """);

    [Fact]
    public void The_bitmap_at_a_cut_leaves_out_glue() =>
        NameServer.With("c NS c\nc A 192.0.2.1").Ask("c.t. DS +do").Is(Rcode.NoError, "qr aa").HasAuthority(Soa + """

            c.t. NSEC  c\000.t. NS RRSIG NSEC
            c.t. RRSIG NSEC
            """);

    [Fact]
    public void A_denial_lasts_no_longer_than_the_soa_itself()
    {
        var zone = ZoneText.Read("@ 60 SOA a. b. 1 1 1 1 900\n@ 60 NS a.", "t.");

        var reply = new NameServer().Serve(zone, SigningMode.WhiteLies).Ask("x.t. A +do");

        Assert.Equal(Enumerable.Repeat(60u, 6), reply.Authority.Select(record => record.Ttl));
    }

    [Fact]
    public void No_response_has_two_nsecs_at_one_owner_or_covers_an_owner_that_it_shows()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var extreme = new ExtremeNames(seed);
            var origin = extreme.Origin();
            var (records, pool) = extreme.Zone(origin, 12);
            var server = new NameServer().Serve($"{origin}", records);
            for (var i = 0; i < 40; i++)
            {
                var nsecs = server.Ask($"{extreme.Near(pool, origin)} MX +do +tcp")
                    .Authority.Where(record => record.Type == RecordType.NSEC).ToList();
                Assert.Distinct(nsecs.Select(nsec => nsec.Owner));
                Assert.DoesNotContain(nsecs, one => nsecs.Exists(other =>
                    new Nsec([.. one.Owner.Wire, .. one.Data.Span]).Covers(other.Owner.Wire)));
            }
        }
    }
}
