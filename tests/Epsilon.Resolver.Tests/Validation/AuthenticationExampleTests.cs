using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Resolver.Tests.Validation;

/// <summary>RFC 4035 appendix C, RFC 5155 appendix B and the root zone: signatures that others made.</summary>
public sealed class AuthenticationExampleTests
{
    private static Scene Example => Scene.FromCorpus("rfc4035-appendix-a.zone", "example.", Day(2004, 4, 20));

    [CorpusFact]
    public void C1_an_answer()
    {
        var scene = Example;
        scene.Judge("x.w.example. MX").IsSecure();
        Assert.Equal(
            "x.w.example. MX is signed by key 38519 (RSASHA1), until 2004-05-09 18:36:19Z.", scene.Validator.Steps[^1]);
        scene.Judge(scene.Ask("x.w.example. MX").Answering("x.w.example. MX 2 forged.")).IsBogus("does not verify");
    }

    [CorpusFact]
    public void C1_1_the_keys_by_a_ds_in_the_root()
    {
        var example = Example;
        var ksk = example.Ask("example. DNSKEY").Answer
            .Single(record => record.Type == RecordType.DNSKEY && new Dnskey(record.Data.Span).Tag == 9465);
        var ds = ksk with { Type = RecordType.DS, Data = new Dnskey(ksk.Data.Span).ToDs(ksk.Owner) };
        var root = new TestKeys(Name.Root, SigningMode.Nsec)
            .Sign(ZoneText.With($"example. NS ns1.example.\n{ds}", "."), new FakeTimeProvider(example.Now));

        var scene = new Scene(example.Server.Serve(root, SigningMode.Presigned), Anchors.Ds(".")) { Now = example.Now };

        scene.Judge("x.w.example. MX").IsSecure();
        Assert.Contains("example. has keys 38519, 9465, and the DS of example. names key 9465.", scene.Validator.Steps);
    }

    [CorpusFact]
    public void C2_a_name_error() => NeedsEach("ml.example. A", "does not exist", "b.example.", "example.");

    [CorpusFact]
    public void C3_no_data() => NeedsEach("ns1.example. MX", "has no MX", "ns1.example.");

    [CorpusFact]
    public void C4_a_referral_to_a_signed_zone()
    {
        Example.Judge("mc.a.example. MX").IsSecure("referral to a.example.");
        Example.Judge(Example.Ask("mc.a.example. MX").Without(RecordType.DS)).IsBogus("a.example. has no DS");
    }

    [CorpusFact]
    public void C5_a_referral_to_an_unsigned_zone()
    {
        Example.Judge("mc.b.example. MX").IsInsecure("b.example. is delegated without a DS");
        Example.Judge(Example.Ask("mc.b.example. MX").Without(RecordType.NSEC)).IsBogus("b.example. has no DS");
    }

    [CorpusFact]
    public void C6_a_wildcard_answer() => NeedsEach("a.z.w.example. MX", "from *.w.example.", "x.y.w.example.");

    [CorpusFact]
    public void C7_no_data_at_a_wildcard() =>
        NeedsEach("a.z.w.example. AAAA", "has no AAAA", "x.y.w.example.", "*.w.example.");

    [CorpusFact]
    public void C8_the_child_denies_its_ds() =>
        Example.Judge("example. DS").Is(Security.Indeterminate, "Ask a server of the parent");

    [CorpusTheory]
    [InlineData("a.c.x.w.example. A", Security.Insecure, "does not exist")]
    [InlineData("ns1.example. MX", Security.Secure, "has no MX")]
    [InlineData("y.w.example. A", Security.Secure, "has no A")]
    [InlineData("mc.c.example. MX", Security.Insecure, "c.example. has no DS")]
    [InlineData("a.z.w.example. MX", Security.Insecure, "from *.w.example.")]
    [InlineData("a.z.w.example. AAAA", Security.Insecure, "has no AAAA")]
    [InlineData("example. DS", Security.Indeterminate, "parent")]
    public void The_opt_out_examples_of_rfc_5155(string question, Security security, string reason) =>
        Scene.FromCorpus("rfc5155-appendix-a.zone", "example.", Day(2010, 1, 1)).Judge(question).Is(security, reason);

    [CorpusFact]
    public void The_root_zone()
    {
        var root = Scene.FromCorpus("root.zone", ".", Day(2026, 1, 10));
        Assert.All([". SOA", ". DS", "com. DS", "www.example.com. A", "nope. A"], question =>
            root.Judge(question).IsSecure());
        root.Judge("www.aq. A").IsInsecure();
    }

    private static DateTimeOffset Day(int year, int month, int day) => new(year, month, day, 0, 0, 0, TimeSpan.Zero);

    private static void NeedsEach(string question, string reason, params string[] proofs)
    {
        var scene = Example;
        scene.Judge(question).IsSecure(reason);
        Assert.All(proofs, owner =>
            scene.Judge(scene.Ask(question).Without(RecordType.NSEC, owner)).IsBogus("Nothing"));
    }
}
