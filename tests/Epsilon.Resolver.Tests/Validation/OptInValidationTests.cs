using Epsilon.Answering.Tests;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Resolver.Tests.Validation;

/// <summary>RFC 4956 4.2, on the zone of its section 6.</summary>
public sealed class OptInValidationTests
{
    private readonly Scene _example = Signed(OptInExample.Text, SigningMode.OptIn);

    [Theory]
    [InlineData("first-secure.example. A")]
    [InlineData("first-secure.example. MX")]
    [InlineData("www.second-secure.example. DS")]
    [InlineData("not-secure-2.example. DS")]
    public void Signed_names_are_as_secure_as_without_opt_in(string question) =>
        Signed(OptInExample.Text.Replace("1 13 99 00", $"1 13 2 {new string('0', 64)}"), SigningMode.OptIn)
            .Judge(question).IsSecure();

    [Fact]
    public void Example_A1_a_covering_nsec_proves_a_referral_insecure()
    {
        _example.Judge("www.unsigned.example. A").IsInsecure("Opt-In NSEC from second-secure.example. to example.");
        _example.Judge(_example.Ask("www.unsigned.example. A").Without(RecordType.NSEC)).IsBogus();
    }

    [Fact]
    public void A_delegation_in_the_chain_is_proved_by_its_own_nsec() =>
        _example.Judge("www.not-secure-2.example. A").IsInsecure("delegated without a DS");

    [Fact]
    public void A_covering_nsec_denies_a_ds_but_not_securely() =>
        _example.Judge("unsigned.example. DS").IsInsecure("RFC 4956 4.2.4");

    [Fact]
    public void A_name_error_is_insecure_and_needs_no_denial_of_the_wildcard()
    {
        var reply = _example.Ask("zebra.example. A");
        _example.Judge(reply).IsInsecure("RFC 4956 4.2.4");
        _example.Judge(reply.Without(RecordType.NSEC, "example.")).IsInsecure("RFC 4956 4.2.4");
        _example.Judge(reply.Without(RecordType.NSEC, "second-secure.example.")).IsBogus();
    }

    [Fact]
    public void An_untagged_span_in_the_same_zone_proves_all_that_it_does_elsewhere()
    {
        var mixed = Signed(OptInExample.Text.Replace("RRSIG DNSKEY", "RRSIG NSEC DNSKEY"), SigningMode.OptIn);
        var denial = mixed.Ask("does-not-exist.example. A");

        mixed.Judge(denial).IsSecure();
        mixed.Judge(denial.ReferringTo("does-not-exist.example.")).IsBogus("no delegation");
    }

    [Fact]
    public void Example_S1_a_forged_delegation_in_a_span_passes_but_only_as_insecure() =>
        _example.Judge(_example.Ask("does-not-exist.example. A").ReferringTo("does-not-exist.example.")).IsInsecure();

    [Theory]
    [InlineData("first-secure.example.", "first-secure.example. MX")]
    [InlineData("first-secure.example.", "a.example. A")]
    [InlineData("second-secure.example.", "zebra.example. A")]
    [InlineData("below.second-secure.example.", "zebra.example. A")]
    public void No_signed_name_can_be_passed_off_as_an_insecure_delegation(string zone, string replayed) =>
        _example.Judge(_example.Ask(replayed).ReferringTo(zone)).IsBogus();

    [Fact]
    public void A_wildcard_s_answer_is_insecure_since_a_delegation_could_hide_there() =>
        Scene.With("* A 192.0.2.1", SigningMode.OptIn).Judge("x.t. A").IsInsecure("from *.t.");

    [Fact]
    public void An_empty_name_above_a_signed_zone_does_not_end_the_chain_of_trust()
    {
        var scene = Scene.With($"c.empty NS ns.other.\n{Anchors.Ds("c.empty.t.")}", SigningMode.OptIn);
        scene.Server.Serve("c.empty.t.", "", SigningMode.Nsec);

        scene.Judge("c.empty.t. SOA").IsSecure();
        scene.Judge("empty.t. A").IsSecure();
        scene.Judge("empty.t. DS").IsInsecure("RFC 4956 4.2.4");
    }

    [Fact]
    public void A_tag_under_a_standard_algorithm_proves_no_delegation_insecure()
    {
        var standard = Signed(OptInExample.Text, SigningMode.Nsec);
        var denial = standard.Ask("zebra.example. A");

        standard.Judge(denial).IsSecure();
        standard.Judge(denial.ReferringTo("unsigned.example.")).IsBogus("only under an Opt-In algorithm");
        standard.Judge(denial.As("unsigned.example. DS")).IsBogus();
    }

    private static Scene Signed(string text, SigningMode keys) =>
        Scene.Presigned(new TestKeys(Name.Parse(OptInExample.Origin), keys)
            .SignAsItIs(ZoneText.Read(text, OptInExample.Origin), new NameServer().Time));
}
