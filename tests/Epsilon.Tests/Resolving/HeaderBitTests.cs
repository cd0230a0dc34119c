namespace Epsilon.Tests.Resolving;

/// <summary>DO, AD, CD and TC, by RFC 4035 3.2 and RFC 6840 5.</summary>
[Collection(nameof(Hierarchy))]
public sealed class HeaderBitTests(Hierarchy both)
{
    private const string Address = "www.nsec. A 192.0.2.1";

    [Theory]
    [InlineData("+do", "qr rd ra ad", $"{Address}\nwww.nsec. RRSIG A")]
    [InlineData("+ad", "qr rd ra ad", Address)]
    [InlineData("+ad +noedns", "qr rd ra ad", Address)]
    [InlineData("", "qr rd ra", Address)]
    [InlineData("+noedns", "qr rd ra", Address)]
    public void Ad_is_for_those_who_set_do_or_ad_and_signatures_for_those_who_set_do(
        string bits, string flags, string answer) =>
        both.Agree($"www.nsec. A +rd {bits}", Rcode.NoError, flags).HasAnswer(answer);

    [Fact]
    public void Without_do_a_denial_has_only_its_soa() =>
        both.Agree("missing.nsec. A +rd", Rcode.NXDomain, "qr rd ra")
            .HasAuthority("nsec. SOA ns.nsec. hostmaster.nsec. 1 1800 900 604800 3600");

    [Fact]
    public void Without_do_a_dnssec_type_is_given_to_those_who_ask_for_it() =>
        both.Agree("only.nsec. NSEC +rd +ad", Rcode.NoError, "qr rd ra ad")
            .HasAnswer("only.nsec. NSEC outside.nsec. TXT RRSIG NSEC");

    [Fact]
    public void Bogus_data_that_was_fetched_under_cd_reaches_nobody_else()
    {
        both.Agree("a.empty.expired.nsec. A +rd +do +cd", Rcode.NoError, "qr rd ra cd").HasAnswer("""
            a.empty.expired.nsec. A     192.0.2.2
            a.empty.expired.nsec. RRSIG A
            """);
        both.Agree("a.empty.expired.nsec. A +rd +do", Rcode.ServFail, "qr rd ra").HasAnswer("");
    }

    [Fact]
    public void The_case_of_a_question_is_kept_and_does_not_matter()
    {
        var reply = both.Agree("A.Empty.NSEC3. A +rd +do", Rcode.NoError, "qr rd ra ad");
        Assert.Equal("A.Empty.NSEC3.", $"{reply.Name}");
        both.Agree("Absent.White-Lies. A +rd +do", Rcode.NXDomain, "qr rd ra ad");
    }

    [Fact]
    public void An_answer_that_needs_tcp()
    {
        both.Authorities.Ask(Host.Epsilon, "large.nsec. TXT +do +bufsize=4096").Is(Rcode.NoError, "qr aa tc");
        var reply = both.Agree("large.nsec. TXT +rd +do +tcp", Rcode.NoError, "qr rd ra ad");
        Assert.Equal(20, reply.Answer.Count(record => record.Type == RecordType.TXT));
        both.Ask("large.nsec. TXT +rd").Is(Rcode.NoError, "qr tc rd ra").HasAnswer("");
    }
}
