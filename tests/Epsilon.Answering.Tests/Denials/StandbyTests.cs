using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Denials;

public sealed class StandbyTests
{
    private const string Records = "c NS ns.other.\na.b A 192.0.2.1\n*.w A 192.0.2.2";

    [Fact]
    public void What_exists_is_proved_without_a_signer()
    {
        var server = With(Standby.Existing);

        server.Ask("x.c.t. A +do").HasAuthority("""
            c.t. NS    ns.other.
            c.t. 300 NSEC  c\000.t. NS RRSIG NSEC
            c.t. RRSIG NSEC
            """);
        server.Ask("b.t. A +do").Is(Rcode.NoError, "qr aa").HasAuthority("""
            t.   SOA   ns.other. hostmaster.other. 1 1800 900 604800 300
            t.   RRSIG SOA
            b.t. NSEC  *\000.b.t. RRSIG NSEC
            b.t. RRSIG NSEC
            """);
        Assert.Equal(0, server.Signatures);
    }

    [Fact]
    public void A_missing_name_costs_one_signature_and_its_wildcard_none()
    {
        var server = With(Standby.Existing);

        server.Ask("nope.t. A +do").Is(Rcode.NXDomain, "qr aa").HasAuthority("""
            t.              SOA   ns.other. hostmaster.other. 1 1800 900 604800 300
            t.              RRSIG SOA
            nopd\255{59}.t. NSEC  nope\000.t. RRSIG NSEC
            nopd\255{59}.t. RRSIG NSEC
            t.              NSEC  *\000.t. NS SOA RRSIG NSEC DNSKEY
            t.              RRSIG NSEC
            """);
        Assert.Equal(1, server.Signatures);
    }

    [Fact]
    public void A_stored_span_stops_short_of_a_wildcard_that_exists()
    {
        var server = With(Standby.Existing);

        Assert.Contains(
            ResourceRecord.Parse(@"w.t. 300 NSEC \000.w.t. RRSIG NSEC"), server.Ask("w.t. A +do").Authority);
        Assert.Equal(2, server.Ask("x.w.t. A +do").Answer.Count);
    }

    [Theory]
    [InlineData(Standby.Nsec3)]
    [InlineData(Standby.Nsec3OptOut)]
    public void No_hash_shows_while_denials_can_be_signed(Standby standby)
    {
        var server = With(standby);
        var hashed = server.Catalog[Name.Parse("t.")]!.Data.Records().First(record => record.Type == RecordType.NSEC3);

        string[] questions = ["nope.t. A", "x.c.t. A", "b.t. A", "x.w.t. TXT", $"{hashed.Owner} NSEC3"];
        Assert.DoesNotContain(
            questions.Select(question => server.Ask($"{question} +do +tcp"))
                .SelectMany(reply => reply.Answer.Concat(reply.Authority)),
            record => record.Type == RecordType.NSEC3);
        server.Ask($"{hashed.Owner} A +do").Is(Rcode.NXDomain, "qr aa");
    }

    [Theory]
    [InlineData(false, RecordType.NSEC3)]
    [InlineData(true, RecordType.NSEC)]
    public void With_two_standbys_a_response_has_nothing_of_the_other(bool isFromChain, RecordType other)
    {
        var server = With(Standby.ExistingAndNsec3OptOut);
        server.Responder.PrefersStandby = _ => isFromChain;

        var records =
            from name in (string[])["t.", "nope.t.", "c.t.", "x.c.t.", "b.t.", "a.b.t.", "x.w.t."]
            from type in (string[])["A", "TXT", "DS", "NSEC", "RRSIG", "ANY"]
            let reply = server.Ask($"{name} {type} +do +tcp")
            from record in reply.Answer.Concat(reply.Authority)
            select record.Type == RecordType.RRSIG ? new Rrsig(record.Data.Span).Covered : record.Type;

        Assert.NotEqual(other, Assert.Single(records.Intersect([RecordType.NSEC, RecordType.NSEC3])));
    }

    private static NameServer With(Standby standby) =>
        new NameServer().Serve(ZoneText.With(Records), SigningMode.WhiteLies, standby);
}
