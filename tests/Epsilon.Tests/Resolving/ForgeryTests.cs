namespace Epsilon.Tests.Resolving;

/// <summary>The <see cref="Forgeries"/> are refused, while what the same server leaves alone validates.</summary>
[Collection(nameof(Hierarchy))]
public sealed class ForgeryTests(Hierarchy both)
{
    [Fact]
    public void An_answer_without_its_signature() =>
        IsBogusAlone("stripped.nsec.", "www.stripped.nsec. A", "www.stripped.nsec. A 192.0.2.1");

    [Fact]
    public void A_zone_without_any_signature_or_key()
    {
        both.IsBogus("www.all-stripped.nsec. A", "www.all-stripped.nsec. A 192.0.2.1");
        both.IsBogus("missing.all-stripped.nsec. A", rcode: Rcode.NXDomain);
    }

    [Fact]
    public void A_referral_without_its_ds()
    {
        both.Resolves("www.signed.relayed. A", secure: true, "www.signed.relayed. A 192.0.2.1");
        both.IsBogus("www.no-ds.relayed. A", "www.no-ds.relayed. A 192.0.2.1");
    }

    [Fact]
    public void An_altered_address() =>
        IsBogusAlone("altered.nsec.", "www.altered.nsec. A", "www.altered.nsec. A 192.0.2.66");

    /// <summary>RFC 4035 5.3.4.</summary>
    [Fact]
    public void A_wildcard_answer_without_proof_that_the_name_is_missing() => IsBogusAlone(
        "no-wildcard-proof.nsec.", "x.wild.no-wildcard-proof.nsec. A", "x.wild.no-wildcard-proof.nsec. A 192.0.2.3");

    [Fact]
    public void A_name_error_without_proof() =>
        IsBogusAlone("no-denial.nsec.", "missing.no-denial.nsec. A", rcode: Rcode.NXDomain);

    /// <summary>RFC 4035 5.4.</summary>
    [Fact]
    public void A_name_error_without_proof_that_the_wildcard_is_missing() =>
        IsBogusAlone("half-denial.nsec.", "missing.half-denial.nsec. A", rcode: Rcode.NXDomain);

    [Fact]
    public void A_name_error_where_a_wildcard_matches() =>
        IsBogusAlone("wildcard-denied.nsec.", "x.wild.wildcard-denied.nsec. A", rcode: Rcode.NXDomain);

    [Fact]
    public void A_denial_of_a_type_that_the_nsec_lists() =>
        IsBogusAlone("type-denied.nsec.", "www.type-denied.nsec. A");

    /// <summary>RFC 6840 4.1.</summary>
    [Fact]
    public void The_parents_nsec_replayed_for_a_name_in_the_child() =>
        IsBogusAlone("replayed-name.nsec.", "www.replayed-name.nsec. A", rcode: Rcode.NXDomain);

    /// <summary>RFC 6840 4.1.</summary>
    [Fact]
    public void The_parents_nsec_replayed_for_a_type_at_the_childs_apex() =>
        IsBogusAlone("replayed-type.nsec.", "replayed-type.nsec. TXT");

    private void IsBogusAlone(string zone, string question, string answer = "", Rcode rcode = Rcode.NoError)
    {
        both.Resolves($"only.{zone} TXT", secure: true, $"only.{zone} TXT one");
        both.IsBogus(question, answer, rcode);
        both.Resolves($"a.empty.{zone} A", secure: true, $"a.empty.{zone} A 192.0.2.2");
    }
}
