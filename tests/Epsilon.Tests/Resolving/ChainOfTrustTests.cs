namespace Epsilon.Tests.Resolving;

[Collection(nameof(Hierarchy))]
public sealed class ChainOfTrustTests(Hierarchy both)
{
    public static TheoryData<string> Grandparents => [.. Plan.Grandparents];

    [Theory]
    [InlineData("anchored.nsec.")]
    [InlineData("signed.anchored.nsec.")]
    [InlineData("anchored.off.")]
    public void An_island_with_its_own_anchor_is_secure(string zone) => Resolves(zone, secure: true);

    [Fact]
    public void An_island_without_an_anchor_is_insecure() => Resolves("island.nsec.", secure: false);

    [Fact]
    public void The_ds_of_an_island_is_denied_under_the_anchor_above_it()
    {
        both.Resolves("anchored.nsec. DS", secure: true);
        both.Resolves("anchored.off. DS", secure: false);
    }

    /// <summary>RFC 4035 5.2 and RFC 6840 5.2.</summary>
    [Theory]
    [InlineData("unknown-algorithm.nsec.")]
    [InlineData("unknown-digest.nsec.")]
    public void A_ds_that_nobody_can_follow_makes_the_child_insecure(string zone) => Resolves(zone, secure: false);

    [Theory]
    [InlineData("spare-ds.nsec.")]
    [InlineData("unknown-and-right.nsec.")]
    public void One_right_ds_is_enough(string zone) => Resolves(zone, secure: true);

    [Theory]
    [InlineData("expired.nsec.")]
    [InlineData("future.nsec.")]
    [InlineData("wrong-ds.nsec.")]
    [InlineData("unknown-and-wrong.nsec.")]
    [InlineData("wrong-anchor.nsec.")]
    public void A_broken_chain_makes_the_whole_zone_bogus(string zone)
    {
        both.IsBogus($"www.{zone} A", $"www.{zone} A 192.0.2.1");
        both.IsBogus($"www.{zone} AAAA");
        both.IsBogus($"missing.{zone} A", rcode: Rcode.NXDomain);
        both.IsBogus($"outside.{zone} A", $"outside.{zone} CNAME www.off.\nwww.off. A 192.0.2.1");
    }

    [Fact]
    public void The_ds_of_a_bogus_zone_is_secure() =>
        both.Resolves("expired.nsec. DS", secure: true, both.Ds("expired.nsec."));

    /// <summary>RFC 9276 3.2.</summary>
    [Fact]
    public void Many_nsec3_iterations_make_denials_insecure()
    {
        both.Resolves("www.iterations.nsec. A", secure: true, "www.iterations.nsec. A 192.0.2.1");
        both.Resolves("www.iterations.nsec. AAAA", secure: false);
        both.Resolves("missing.iterations.nsec. A", secure: false, rcode: Rcode.NXDomain);
        both.Resolves("x.wild.iterations.nsec. A", secure: false, "x.wild.iterations.nsec. A 192.0.2.3");
    }

    [Fact]
    public void A_delegation_without_glue() => Resolves("glueless.nsec.", secure: true);

    [Fact]
    public void A_server_that_holds_parent_and_child_gives_no_referral()
    {
        Resolves("together.nsec.", secure: true);
        Resolves("together-unsigned.nsec.", secure: false);
        both.Resolves("together.nsec. DS", secure: true, both.Ds("together.nsec."));
        both.Resolves("together-unsigned.nsec. DS", secure: true);
    }

    /// <summary>RFC 3658 2.2.1.2. No other test names these zones, so the cache knows nothing of the parents.</summary>
    [Theory]
    [MemberData(nameof(Grandparents))]
    public void The_parent_is_found_where_one_server_holds_child_and_grandparent(string tld)
    {
        both.Resolves($"child.first.{tld} DS", secure: true, both.Ds($"child.first.{tld}"));
        Resolves($"child.second.{tld}", secure: true);
    }

    private void Resolves(string zone, bool secure)
    {
        both.Resolves($"www.{zone} A", secure, $"www.{zone} A 192.0.2.1");
        both.Resolves($"www.{zone} AAAA", secure);
        both.Resolves($"missing.{zone} A", secure, rcode: Rcode.NXDomain);
    }
}
