using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver.Tests.Validation;

/// <summary>RFC 4035 5.3.</summary>
public sealed class SignatureValidationTests
{
    private readonly Scene _scene = Scene.With("""
        www   A     192.0.2.1
        www   A     192.0.2.2
        mail  MX    10 www
        *.w   TXT   wild
        alias CNAME www
        gone  CNAME missing
        loop  CNAME loop
        d     DNAME t.
        """);

    [Fact]
    public void Order_case_repeats_and_a_lower_ttl_do_not_matter()
    {
        var reply = _scene.Ask("WWW.t. A").Map(record => record with { Ttl = 7 });
        _scene.Judge(reply with { Answer = [.. reply.Answer.Reverse(), reply.Answer[0]] }).IsSecure();

        var upper = ResourceRecord.Parse("MAIL.T. MX 10 WWW.T.");
        _scene.Judge(_scene.Ask("mail.t. MX").Map(record => record.Type == RecordType.MX
            ? upper
            : record.Flipping(19, 'T' ^ 't'))).IsSecure();
    }

    [Theory]
    [InlineData(1, 1, "has no signature")]
    [InlineData(2, 1, "not among the trusted keys")]
    [InlineData(3, 1, "for 3 labels")]
    [InlineData(3, 2, "for 0 labels")]
    [InlineData(7, 1, "does not verify")]
    [InlineData(11, 1, "does not verify")]
    [InlineData(17, 1, "not among the trusted keys")]
    [InlineData(19, 1, "is signed by u.")]
    [InlineData(30, 1, "does not verify")]
    public void Each_field_of_a_signature_counts(int octet, int bits, string reason) => _scene
        .Judge(_scene.Ask("www.t. A").Map(record =>
            record.Type == RecordType.RRSIG ? record.Flipping(octet, bits) : record))
        .IsBogus(reason);

    [Fact]
    public void A_signature_holds_from_its_first_second_to_its_last()
    {
        var signature = new Rrsig(_scene.Ask("t. DNSKEY").Answer.Single(r => r.Type == RecordType.RRSIG).Data.Span);
        var (inception, expiration) = (signature.Inception(_scene.Now), signature.Expiration(_scene.Now));
        Verdict At(DateTimeOffset time)
        {
            _scene.Now = time;
            return _scene.Judge("t. DNSKEY");
        }

        Assert.Equal(ExtendedError.SignatureNotYetValid, At(inception.AddSeconds(-1)).IsBogus("not valid until").Error);
        At(inception).IsSecure();
        At(expiration.AddSeconds(-10)).IsSecure();
        Assert.Equal(10u, _scene.Validator.Ttl);
        At(expiration.AddSeconds(0.5)).IsSecure();
        Assert.Equal(ExtendedError.SignatureExpired, At(expiration.AddSeconds(1)).IsBogus("expired at").Error);
    }

    [Fact]
    public void A_ttl_cannot_be_raised_above_the_signed_one()
    {
        _scene.Judge(_scene.Ask("www.t. A").Map(record => record with { Ttl = 99_999 })).IsSecure();
        Assert.Equal(3600u, _scene.Validator.Ttl);
    }

    [Fact]
    public void One_good_signature_is_enough()
    {
        var reply = _scene.Ask("www.t. A");
        var good = reply.Answer.Single(record => record.Type == RecordType.RRSIG);
        ResourceRecord[] bad = [good.Flipping(^1), good.Flipping(17), good.Flipping(2), good.Flipping(19)];

        _scene.Judge(reply with { Answer = [.. bad, .. reply.Answer] }).IsSecure();
    }

    [Theory]
    [InlineData("www.t. A")]
    [InlineData("www.t. TXT")]
    [InlineData("missing.t. A")]
    public void Stripped_signatures_are_bogus_and_not_insecure(string question)
    {
        _scene.Judge(_scene.Ask(question).Without(RecordType.RRSIG)).IsBogus("has no signature");

        _scene.Tamper = reply => reply.Type == RecordType.DS ? reply.Without(RecordType.NSEC) : reply;
        _scene.Judge(_scene.Ask(question).Without(RecordType.RRSIG)).IsBogus("has no DS");
    }

    [Fact]
    public void Every_link_of_a_chain_of_aliases_is_checked()
    {
        _scene.Judge("alias.t. A").IsSecure("www.t. A");
        _scene.Judge(_scene.Ask("alias.t. A").Garbling(RecordType.CNAME)).IsBogus("alias.t. CNAME");
        _scene.Judge(_scene.Ask("alias.t. A").Garbling(RecordType.A)).IsBogus("www.t. A");
        _scene.Judge("gone.t. A").IsSecure("missing.t. does not exist");
        _scene.Judge(_scene.Ask("gone.t. A").Without(RecordType.NSEC)).IsBogus();
        _scene.Judge("loop.t. A").IsSecure();
        Assert.Contains("loop", _scene.Validator.Steps[^1], StringComparison.Ordinal);
    }

    [Fact]
    public void A_dname_s_signature_covers_the_cname_that_follows_from_it_and_no_other()
    {
        var reply = _scene.Ask("www.d.t. A");
        _scene.Judge(reply).IsSecure();
        _scene.Judge(reply.Without(RecordType.CNAME)).IsSecure();
        _scene.Judge(reply.Without(RecordType.CNAME).Answering("www.d.t. CNAME forged.")).IsBogus();
        _scene.Judge(reply.Garbling(RecordType.DNAME)).IsBogus("d.t. DNAME");
    }

    [Fact]
    public void Records_that_nobody_asked_for_are_checked_too() =>
        _scene.Judge(_scene.Ask("www.t. ANY").Answering("www.t. TXT forged")).IsBogus("www.t. TXT");

    [Fact]
    public void Signatures_alone_cannot_be_judged() =>
        Assert.False(_scene.Judge("www.t. RRSIG").Is(Security.Indeterminate).IsFailure);

    [Fact]
    public void An_answer_cannot_be_given_under_the_code_of_a_name_error() =>
        _scene.Judge(_scene.Ask("www.t. A") with { Rcode = Rcode.NXDomain }).IsBogus();
}
