using System.Security.Cryptography;
using Epsilon.Answering.Tests;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver.Tests.Validation;

/// <summary>RFC 4035 4.3 and 5 to 5.2, with RFC 6840 5.</summary>
public sealed class ChainValidationTests
{
    private static readonly ResourceRecord Ds = Anchors.Ds("c.t.");
    private static readonly string Digest = new('0', 64);

    [Fact]
    public void It_leads_from_a_ds_or_a_key_through_each_cut()
    {
        var scene = Under($"{Ds}");
        scene.Judge("www.c.t. A").IsSecure("signed by c.t.");
        Assert.Equal(3, scene.Lookups);

        var key = scene.Ask("t. DNSKEY").Answer.Single(record => record.Data.Span is [1, 1, ..]);
        new Scene(scene.Server, key).Judge("www.c.t. A").IsSecure();
    }

    [Fact]
    public void Without_an_anchor_above_it_an_answer_is_indeterminate_and_no_failure() =>
        Assert.False(new Scene(Under($"{Ds}").Server, Anchors.Ds("other."))
            .Judge("www.c.t. A").Is(Security.Indeterminate, "no trust anchor").IsFailure);

    [Fact]
    public void Records_that_cannot_be_had_make_it_indeterminate_and_a_failure()
    {
        var scene = Under($"{Ds}");
        scene.Tamper = reply => reply.Type == RecordType.DS ? throw new PeerException("It is silent.") : reply;
        Assert.True(scene.Judge("www.c.t. A").Is(Security.Indeterminate, "needs c.t. DS").IsFailure);

        scene.Tamper = reply => reply with { Rcode = Rcode.Refused };
        Assert.True(scene.Judge("www.c.t. A").Is(Security.Indeterminate, "REFUSED").IsFailure);
    }

    [Fact]
    public void An_island_is_insecure_until_it_has_an_anchor_of_its_own()
    {
        var scene = Under("");
        scene.Judge("www.c.t. A").IsInsecure("delegated without a DS");

        var anchored = new Scene(scene.Server, Anchors.Ds("t."), Ds);
        anchored.Judge("www.c.t. A").IsSecure();
        anchored.Judge(scene.Ask("www.c.t. A").Without(RecordType.RRSIG)).IsBogus();
    }

    [Fact]
    public void Nothing_above_an_anchor_can_speak_for_the_names_below_it()
    {
        var scene = new Scene(Under("").Server, Ds);
        var reply = scene.Ask("www.c.t. A").Without(RecordType.A);

        scene.Judge(reply.Answering("t. DNAME forged.")).IsBogus("trust anchor of c.t.");
        scene.Judge(scene.Ask("x.t. A").As("www.c.t. A", Rcode.NXDomain)).IsBogus();
    }

    [Fact]
    public void A_wrong_ds_is_bogus_and_the_reason_names_the_keys()
    {
        var verdict = Under($"{Ds.Flipping(^1)}").Judge("www.c.t. A").IsBogus("No key of c.t. matches the DS");
        Assert.Equal(ExtendedError.DnskeyMissing, verdict.Error);
    }

    [Fact]
    public void The_key_that_the_ds_names_must_itself_sign_the_keys()
    {
        var zsk = new TestKeys(Name.Parse("c.t.")).Keys.Zsk.Ds(Name.Parse("c.t."), 3600);
        Under($"{zsk}").Judge("www.c.t. A").IsBogus("c.t. DNSKEY is signed by key");
    }

    [Theory]
    [InlineData(RecordType.DS, RecordType.DS, "c.t. has no DS")]
    [InlineData(RecordType.DS, RecordType.RRSIG, "c.t. DS has no signature")]
    [InlineData(RecordType.DNSKEY, RecordType.DNSKEY, "has no DNSKEY")]
    [InlineData(RecordType.DNSKEY, RecordType.RRSIG, "c.t. DNSKEY has no signature")]
    public void No_link_can_be_stripped(RecordType asked, RecordType stripped, string reason)
    {
        var scene = Under($"{Ds}");
        scene.Tamper = reply => (reply.Name, reply.Type) == (Ds.Owner, asked) ? reply.Without(stripped) : reply;
        scene.Judge("www.c.t. A").IsBogus(reason);
    }

    [Fact]
    public void The_child_s_nsec_does_not_deny_its_ds()
    {
        var scene = Under($"{Ds}");
        var ofChild = scene.Ask("c.t. TXT").As("c.t. DS");
        foreach (var replayed in new[] { ofChild, ofChild.Without(RecordType.SOA) })
        {
            scene.Tamper = reply => reply.Type == RecordType.DS ? replayed : reply;
            Assert.True(scene.Judge(scene.Ask("www.c.t. A").Without(RecordType.RRSIG)).IsFailure);
        }
    }

    [Theory]
    [InlineData("1 200 2")]
    [InlineData("1 3 2")]
    [InlineData("1 13 200")]
    public void An_unknown_algorithm_or_digest_is_insecure_unless_a_known_one_stands_beside_it(string fields)
    {
        var unknown = $"c DS {fields} {Digest}";
        Under(unknown).Judge("www.c.t. A").IsInsecure("counts as unsigned");
        Under($"{unknown}\n{Ds}").Judge("www.c.t. A").IsSecure();
        Under($"{unknown}\n{Ds.Flipping(^1)}").Judge("www.c.t. A").IsBogus();
    }

    [Fact]
    public void Sha1_counts_only_without_a_better_digest()
    {
        var key = new TestKeys(Name.Parse("c.t.")).Keys.Ksk;
        byte[] input = [.. Ds.Owner.Wire, .. key.Data.Span];
        string With(int number, HashAlgorithmName hash) =>
            $"c DS {key.Tag} 13 {number} {Convert.ToHexString(CryptographicOperations.HashData(hash, input))}";
        var sha1 = With(1, HashAlgorithmName.SHA1);

        Under(sha1).Judge("www.c.t. A").IsSecure();
        Under($"{sha1}\n{Ds.Flipping(^1)}").Judge("www.c.t. A").IsBogus();
        Under($"{With(4, HashAlgorithmName.SHA384)}\n{Ds.Flipping(^1)}").Judge("www.c.t. A").IsSecure();
    }

    [Fact]
    public void A_private_algorithm_is_told_by_the_key_that_the_ds_names()
    {
        Under($"{Anchors.Ds("c.t.", SigningMode.OptIn)}", SigningMode.OptIn).Judge("www.c.t. A").IsSecure();
        Under($"c DS 1 253 2 {Digest}", SigningMode.OptIn).Judge("www.c.t. A").IsBogus("No key");

        var key = Dnskey.Create(257, Algorithm.PRIVATEDNS, [.. Name.Parse("unknown.example.").Wire, 1, 2, 3]);
        var scene = Under($"{Ds with { Data = new Dnskey(key).ToDs(Ds.Owner) }}");
        scene.Tamper = reply => (reply.Name, reply.Type) == (Ds.Owner, RecordType.DNSKEY)
            ? reply with { Answer = [new(Ds.Owner, RecordType.DNSKEY, 1, key)] }
            : reply;
        scene.Judge("www.c.t. A").IsInsecure("counts as unsigned");
    }

    [Theory]
    [InlineData(0, 0x01)]
    [InlineData(1, 0x80)]
    [InlineData(2, 0x01)]
    public void A_key_that_is_no_zone_key_or_is_revoked_is_no_entry_point(int octet, int bits)
    {
        var server = NameServer.With("");
        var keys = new Scene(server).Ask("t. DNSKEY");
        var odd = keys.Answer.Single(record => record.Data.Span is [1, 1, ..]).Flipping(octet, bits);

        new Scene(server, odd) { Tamper = _ => keys with { Answer = [odd, .. keys.Answer] } }
            .Judge("t. SOA").IsBogus("No key of t.");
    }

    [Fact]
    public void A_wildcard_s_cname_does_not_show_that_a_name_is_no_cut()
    {
        var scene = Under($"{Ds}\n* CNAME other.");
        var replayed = scene.Ask("x.t. DS").As("c.t. DS")
            .Map(record => record.Owner == Name.Parse("x.t.") ? record with { Owner = Ds.Owner } : record);
        scene.Tamper = reply => reply.Type == RecordType.DS ? replayed : reply;

        scene.Judge("www.c.t. A").IsBogus("Nothing proves that c.t. is missing");
    }

    [Fact]
    public void An_unsigned_child_cannot_answer_for_its_ds_with_a_cname() => Under("")
        .Judge(new DnsReply(Ds.Owner, RecordType.DS, Rcode.NoError, [], []).Answering("c.t. CNAME forged."))
        .IsBogus("c.t. CNAME has no signature");

    private static Scene Under(string ds, SigningMode child = SigningMode.Nsec)
    {
        var scene = Scene.With($"c NS ns.other.\n{ds}");
        scene.Server.Serve("c.t.", "www A 192.0.2.1", child);
        return scene;
    }
}
