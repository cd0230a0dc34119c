using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver.Tests.Validation;

/// <summary>What a hostile zone can make one answer cost.</summary>
public sealed class EffortTests
{
    private static readonly string Deep = $"{string.Concat(Enumerable.Repeat("a.", 100))}t.";

    private static Scene Empty => Scene.With("");

    [Theory]
    [InlineData(3, 0, Security.Secure, "")]
    [InlineData(200, 0, Security.Bogus, "201 keys share")]
    [InlineData(200, 200, Security.Bogus, "limit of 8 signatures that do not verify")]
    public void Keys_with_one_tag_are_tried_up_to_a_limit(int keys, int signatures, Security security, string reason)
    {
        var scene = Scene.With("www A 192.0.2.1");
        scene.Tamper = reply => Collisions.WithKeys(reply, keys);
        scene.Judge(Collisions.WithSignatures(scene.Ask("www.t. A"), signatures)).Is(security, reason);
    }

    [Fact]
    public void Two_keys_that_share_a_tag_by_chance_do_not_use_up_the_failures()
    {
        var names = Enumerable.Range(0, 12).Select(i => $"n{i} CNAME n{i + 1}");
        var scene = Scene.With($"{string.Join('\n', names)}\nn12 A 192.0.2.1");
        scene.Tamper = reply => Collisions.WithKeys(reply, 1);

        scene.Judge("n0.t. A").IsSecure();
    }

    [Fact]
    public void So_many_good_signatures_are_checked_and_no_more()
    {
        var names = Enumerable.Range(0, 170).Select(i => $"n{i}").ToList();
        var scene = Scene.With(string.Join('\n', names.Select(name => $"{name} A 192.0.2.1")));
        var sets = names.SelectMany(name => scene.Ask($"{name}.t. A").Answer);

        scene.Judge(scene.Ask("n0.t. A") with { Answer = [.. sets] }).IsBogus("limit of 160 signatures");
    }

    [Fact]
    public void A_chain_of_trust_has_a_limit_on_its_steps()
    {
        var scene = Empty;
        var reply = new DnsReply(Name.Parse(Deep), RecordType.A, Rcode.NoError, [], []);

        scene.Judge(reply.Answering($"{Deep} A 192.0.2.1")).IsBogus("limit of 40 steps");
        Assert.Equal(41, scene.Lookups);
    }

    [Fact]
    public void Many_iterations_are_insecure_once_their_signature_holds()
    {
        Empty.Judge(WithNsec3("1 0 151 -")).IsInsecure("151 iterations");
        Empty.Judge(WithNsec3("1 0 151 -").Garbling(RecordType.NSEC3)).IsBogus();
    }

    [Theory]
    [InlineData("2 0 0 -")]
    [InlineData("1 2 0 -")]
    public void An_nsec3_with_an_unknown_hash_or_flag_is_passed_over(string fields) =>
        Empty.Judge(WithNsec3(fields)).IsBogus("no NSEC or NSEC3 record");

    [Fact]
    public void Hashes_have_a_limit_however_many_salts_there_are()
    {
        var reply = WithNsec3("1 0 150 aa", "1 0 150 bb", "1 0 150 cc").As($"{Deep} A", Rcode.NXDomain);
        Empty.Judge(reply).IsBogus("limit of 256 NSEC3 hashes");
    }

    /// <summary>A denial with signed NSEC3 records that begin with these fields.</summary>
    private static DnsReply WithNsec3(params string[] fields)
    {
        var hash = new string('0', 32);
        var records = fields.Select(start => ResourceRecord.Parse($"{hash}.t. NSEC3 {start} {hash}")).ToList();
        return Empty.Ask("t. MX").Without(RecordType.NSEC) with { Authority = HandSigner.Signed(records, "t.") };
    }
}
