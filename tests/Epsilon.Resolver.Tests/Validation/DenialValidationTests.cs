using Epsilon.Answering.Tests;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Resolver.Tests.Validation;

/// <summary>RFC 4035 5.3.4 and 5.4, RFC 5155 8, RFC 6840 4 and RFC 9824: true proofs for false claims.</summary>
public sealed class DenialValidationTests
{
    private static readonly string Records = $"""
        www      A     192.0.2.1
        alias    CNAME www
        a.empty  A     192.0.2.2
        *.w      TXT   wild
        real.w   A     192.0.2.3
        d        DNAME other.
        insecure NS    ns.other.
        c        NS    ns.other.
        {Anchors.Ds("c.t.")}
        """;

    public static TheoryData<SigningMode> Modes => [SigningMode.Nsec, SigningMode.Nsec3, SigningMode.WhiteLies];

    [Theory]
    [MemberData(nameof(Modes))]
    public void A_denial_needs_each_of_its_records(SigningMode mode)
    {
        var scene = Scene.With(Records, mode);
        string[] questions = ["missing.t. A", "x.y.www.t. A", "www.t. MX", "empty.t. A", "x.w.t. TXT", "x.y.w.t. A"];
        Assert.All(questions.Select(scene.Ask), reply =>
        {
            scene.Judge(reply).IsSecure();
            Assert.All(reply.Authority.Where(record => record.Type is RecordType.NSEC or RecordType.NSEC3), proof =>
            {
                scene.Judge(reply.Without(proof.Type, $"{proof.Owner}")).IsBogus();
                scene.Judge(reply.Garbling(proof.Type)).IsBogus("does not verify");
            });
        });
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void No_set_of_true_records_denies_what_exists(SigningMode mode)
    {
        var scene = Scene.With(Records, mode);
        string[] sources =
        [
            "missing.t. A", "www.t. MX", "empty.t. A", "x.w.t. A", "real.w.t. MX", "t. MX", "d.t. A", "c0.t. A",
            "insecure.t. DS", "alias0.t. A", "d0.t. A", "x.www.t. A",
        ];
        var proofs = sources.SelectMany(question => scene.Ask(question).Authority).Distinct().ToList();
        void Refuses(string question, Rcode rcode) =>
            scene.Judge((scene.Ask("t. MX") with { Authority = proofs }).As(question, rcode)).IsBogus();

        Assert.All(["www.t. A", "empty.t. A", "x.w.t. A", "x.d.t. A", "x.c.t. A", "x.insecure.t. A"], question =>
            Refuses(question, Rcode.NXDomain));
        Assert.All(
            ["www.t. A", "www.t. ANY", "alias.t. A", "x.w.t. TXT", "missing.t. A", "c.t. DS", "insecure.t. A"],
            question => Refuses(question, Rcode.NoError));
    }

    [Fact]
    public void The_parent_s_nsec_says_nothing_of_the_child()
    {
        var scene = Scene.With(Records);
        var ofParent = scene.Ask("c0.t. A");
        scene.Server.Serve("c.t.", "www A 192.0.2.1", SigningMode.Nsec);

        scene.Judge(ofParent.As("c.t. A")).IsBogus("is the parent's");
        scene.Judge(ofParent.As("www.c.t. A", Rcode.NXDomain)).IsBogus("above a zone cut");
        scene.Judge(ofParent.Without(RecordType.SOA).As("www.c.t. A", Rcode.NXDomain)).IsBogus("above a zone cut");
    }

    [Fact]
    public void The_two_nsec_records_of_a_cut_are_no_rrset()
    {
        var scene = Scene.With(Records);
        var ofParent = scene.Ask("c0.t. A").Without(RecordType.SOA).Authority;
        scene.Server.Serve("c.t.", "", SigningMode.Nsec);
        var reply = scene.Ask("c.t. MX");

        scene.Judge(reply with { Authority = [.. ofParent, .. reply.Authority] }).IsSecure();
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void A_wildcard_cannot_answer_for_a_name_that_exists_or_below_one(SigningMode mode)
    {
        var scene = Scene.With(Records, mode);
        var reply = scene.Ask("x.w.t. TXT");
        reply = reply with { Authority = [.. reply.Authority, .. scene.Ask("x.real.w.t. A").Authority] };

        Assert.All(["real.w.t.", "x.real.w.t."], name => scene.Judge(reply.As($"{name} TXT")
            .Map(record => record.Owner == reply.Name ? record with { Owner = Name.Parse(name) } : record))
            .IsBogus("real.w.t. is missing"));
    }

    [Fact]
    public void A_wildcard_s_nsec_cannot_be_moved_to_another_name()
    {
        var scene = Scene.With(Records);
        var moved = scene.Ask("*.w.t. A").As("real.w.t. A").Map(record =>
            WireName.IsWildcard(record.Owner.Wire) ? record with { Owner = Name.Parse("real.w.t.") } : record);

        scene.Judge(moved).IsBogus("expanded from a wildcard");
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void Only_a_delegation_can_be_an_insecure_one(SigningMode mode)
    {
        var scene = Scene.With(Records, mode);
        scene.Judge("x.insecure.t. A").IsInsecure();
        scene.Judge(scene.Ask("www.t. MX").ReferringTo("www.t.")).IsBogus("no delegation");
        scene.Judge(scene.Ask("missing.t. A").ReferringTo("missing.t.")).IsBogus("no delegation");
    }

    [Fact]
    public void An_opt_out_span_leaves_its_names_insecure()
    {
        var scene = Scene.With(Records, SigningMode.Nsec3OptOut);
        Assert.All(["missing.t. A", "x.insecure.t. A", "insecure.t. DS", "x.w.t. TXT"], question =>
            scene.Judge(question).IsInsecure("RFC 5155 9.2"));
        scene.Judge("www.t. MX").IsSecure();
    }

    [Fact]
    public void A_compact_denial_holds_under_either_code()
    {
        var scene = Scene.With(Records, SigningMode.Compact);
        scene.Judge("missing.t. A").IsSecure("does not exist");
        scene.Judge("missing.t. A +co").IsSecure("does not exist");
        scene.Judge(scene.Ask("empty.t. A") with { Rcode = Rcode.NXDomain }).IsBogus("shows that it does");
    }

    [Fact]
    public void The_nsec_and_rrsig_bits_are_taken_as_set()
    {
        var zone = ZoneText.With("@ NSEC www SOA NS DNSKEY\nwww A 192.0.2.1\nwww NSEC @ A");
        var scene = Scene.Presigned(new TestKeys(zone.Origin).SignAsItIs(zone, new NameServer().Time));
        var denial = scene.Ask("www.t. MX");

        scene.Judge(denial).IsSecure();
        scene.Judge(denial.As("www.t. NSEC")).IsBogus("lists NSEC");
        scene.Judge(denial.As("www.t. RRSIG")).IsBogus("lists RRSIG");
    }

    [Theory]
    [InlineData(SigningMode.OptIn)]
    [InlineData(SigningMode.Nsec3OptOut)]
    public void A_wildcard_does_not_speak_for_a_delegation_in_a_span_or_an_empty_name_above_one(SigningMode mode)
    {
        var names = Enumerable.Range(0, 8).Select(i => $"a{i}").ToList();
        var delegations = names.Select(name => $"{name} NS ns.other.\nc.{name}x NS ns.other.\n");
        var scene = Scene.With($"{string.Concat(delegations)}* CNAME other.", mode);

        Assert.All(names, name => scene.Judge($"{name}.t. DS").IsInsecure());
        Assert.All(names, name => Assert.False(scene.Judge($"{name}x.t. A").IsFailure));
    }

    [Fact]
    public void A_bitmap_full_of_types_is_not_spelt_out()
    {
        var types = string.Join(' ', Enumerable.Range(1000, 5000).Select(type => $"TYPE{type}"));
        var scene = Scene.With("");
        var proof = HandSigner.Signed([ResourceRecord.Parse($"x.t. NSEC t. {types}")], "t.");

        scene.Judge(scene.Ask("t. A").As("x.t. A") with { Authority = proof }).IsSecure();
        Assert.EndsWith("TYPE1019 and 4982 more types.", scene.Validator.Steps[^1], StringComparison.Ordinal);
    }
}
