namespace Epsilon.Tests.Resolving;

/// <summary>RFC 4956 4.2. Unbound does not know the private algorithms, and takes such a zone for unsigned.</summary>
[Collection(nameof(Hierarchy))]
public sealed class OptInTests(Hierarchy hierarchy)
{
    public static TheoryData<string> Tlds => ["opt-in-rsa.", "opt-in-dsa."];

    [Theory]
    [InlineData("opt-in-rsa.", "5.optin.verisignlabs.com.")]
    [InlineData("opt-in-dsa.", "3.optin.verisignlabs.com.")]
    public void The_keys_of_each_private_algorithm_are_secure(string tld, string alias)
    {
        hierarchy.Resolves($"{tld} DS", secure: true, hierarchy.Ds(tld));
        byte[] beginning = [253, .. Name.Parse(alias).Wire];
        var keys = hierarchy.Ask($"{tld} DNSKEY +rd +ad").Is(Rcode.NoError, "qr rd ra ad").Answer;
        Assert.Equal([true, true], keys.Select(key => key.Data.Span[3..].StartsWith(beginning)));
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void Signed_data_and_signed_children_are_secure(string tld)
    {
        OnlyWeValidate($"www.{tld} A", $"www.{tld} A 192.0.2.1");
        OnlyWeValidate($"alias.{tld} A", $"alias.{tld} CNAME www.{tld}\nwww.{tld} A 192.0.2.1");
        OnlyWeValidate($"www.{tld} AAAA");
        OnlyWeValidate($"signed.{tld} DS", hierarchy.Ds($"signed.{tld}"));
        OnlyWeValidate($"www.signed.{tld} A", $"www.signed.{tld} A 192.0.2.1");
        OnlyWeValidate($"missing.signed.{tld} A", rcode: Rcode.NXDomain);
    }

    /// <summary>A wildcard answer rests on a name's absence too, which a tagged span does not prove.</summary>
    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_name_error_in_a_tagged_span_has_ad_clear(string tld)
    {
        hierarchy.Resolves($"missing.{tld} A", secure: false, rcode: Rcode.NXDomain);
        hierarchy.Resolves($"x.wild.{tld} A", secure: false, $"x.wild.{tld} A 192.0.2.3");
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_ds_that_a_tagged_span_denies_has_ad_clear(string tld) =>
        hierarchy.Resolves($"unsigned.{tld} DS", secure: false);

    /// <summary>RFC 4956 4.2.3 too.</summary>
    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_cached_referral_has_its_covering_nsec_and_ad_clear(string tld)
    {
        hierarchy.Resolves($"www.unsigned.{tld} A", secure: false, $"www.unsigned.{tld} A 192.0.2.1");
        hierarchy.Ask($"unasked.unsigned.{tld} A +do").Is(Rcode.NoError, "qr ra").HasAnswer("").HasAuthority($"""
            unsigned.{tld} NS    ns.unsigned.{tld}
            *.tame.{tld}   NSEC  *.wild.{tld} CNAME RRSIG
            *.tame.{tld}   RRSIG NSEC
            """);
    }

    [Fact]
    public void Children_below_an_empty_non_terminal()
    {
        OnlyWeValidate("www.signed.deep.opt-in-rsa. A", "www.signed.deep.opt-in-rsa. A 192.0.2.1");
        hierarchy.Resolves(
            "www.unsigned.between.opt-in-rsa. A", secure: false, "www.unsigned.between.opt-in-rsa. A 192.0.2.1");
        hierarchy.Resolves("between.opt-in-rsa. A", secure: false);
    }

    [Fact]
    public void A_tagged_nsec_proves_the_delegation_of_its_own_name()
    {
        OnlyWeValidate("chained.mixed. DS");
        hierarchy.Resolves("www.chained.mixed. A", secure: false, "www.chained.mixed. A 192.0.2.1");
    }

    [Fact]
    public void In_a_zone_with_both_kinds_of_span_only_the_tagged_ones_clear_ad()
    {
        OnlyWeValidate("zebra.mixed. A", rcode: Rcode.NXDomain);
        hierarchy.Resolves("other.mixed. A", secure: false, rcode: Rcode.NXDomain);
        hierarchy.Resolves("www.unsigned.mixed. A", secure: false, "www.unsigned.mixed. A 192.0.2.1");
    }

    /// <summary>RFC 4956 3. This zone is <c>mixed.</c> again, under P-256.</summary>
    [Fact]
    public void A_tagged_nsec_under_a_standard_algorithm_proves_no_delegation_insecure()
    {
        hierarchy.Authorities.Ask(Host.Forger, "www.unsigned.tagged. A +do").HasAuthority("""
            unsigned.tagged. NS    ns.unsigned.tagged.
            ns.tagged.       NSEC  www.tagged. A RRSIG
            ns.tagged.       RRSIG NSEC
            """);
        hierarchy.Resolves("www.tagged. A", secure: true, "www.tagged. A 192.0.2.1");
        hierarchy.Resolves("www.chained.tagged. A", secure: false, "www.chained.tagged. A 192.0.2.1");
        hierarchy.IsBogus("www.unsigned.tagged. A", "www.unsigned.tagged. A 192.0.2.1");
        hierarchy.IsBogus("unsigned.tagged. DS");
    }

    private void OnlyWeValidate(string question, string answer = "", Rcode rcode = Rcode.NoError)
    {
        hierarchy.Unbound.FindsInsecure(question, rcode).HasAnswer(answer);
        hierarchy.Ask($"{question} +rd +ad").Is(rcode, "qr rd ra ad").HasAnswer(answer);
    }
}
