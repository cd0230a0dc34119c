using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Chains;

public sealed class ChainTests
{
    private const string Records = """
        a.b      A     192.0.2.1
        insecure NS    insecure
        insecure A     192.0.2.2
        secure   NS    ns.secure
        secure   DS    1 13 99 00
        ns.secure A    192.0.2.3

        """;

    [Fact]
    public void Nsec_links_data_and_delegations_but_no_glue_and_no_empty_name() => Assert.Equal(
        [
            "t. a.b.t. NS SOA RRSIG NSEC DNSKEY",
            "a.b.t. insecure.t. A RRSIG NSEC",
            "insecure.t. secure.t. NS RRSIG NSEC",
            "secure.t. t. NS DS RRSIG NSEC",
        ],
        new SignedZone(SigningMode.Nsec, Records).Chain);

    [Fact]
    public void Opt_in_tags_every_link_and_leaves_out_insecure_delegations() => Assert.Equal(
        ["t. a.b.t. NS SOA RRSIG DNSKEY", "a.b.t. secure.t. A RRSIG", "secure.t. t. NS DS RRSIG"],
        new SignedZone(SigningMode.OptIn, Records).Chain);

    [Fact]
    public void Opt_in_keys_and_signatures_begin_with_the_name_of_the_private_algorithm()
    {
        var alias = Name.Parse("5.optin.verisignlabs.com.").Wire.ToArray();
        var records = new SignedZone(SigningMode.OptIn, Records).Data.Records().ToLookup(record => record.Type);

        Assert.All(records[RecordType.DNSKEY], key => Assert.Equal([253, .. alias], key.Data[3..30].ToArray()));
        Assert.All(records[RecordType.RRSIG], rrsig =>
            Assert.Equal([253, .. alias], (byte[])[rrsig.Data.Span[2], .. rrsig.Data.Span[21..47]]));
        Assert.Equal((2, 8), (records[RecordType.DNSKEY].Count(), records[RecordType.RRSIG].Count()));
    }

    [Theory]
    [InlineData(SigningMode.Nsec3, "t. b.t. a.b.t. insecure.t. secure.t.", "1 0 0 - ")]
    [InlineData(SigningMode.Nsec3OptOut, "t. b.t. a.b.t. secure.t.", "1 1 0 - ")]
    public void Nsec3_holds_the_hashes_that_ldns_computes(SigningMode mode, string names, string parameters)
    {
        var hashes = names.Split(' ').Select(name => Tool.Run("ldns-nsec3-hash", "-t", "0", name).Succeeded()[..32]);

        var chain = new SignedZone(mode, Records).Chain;

        Assert.Equal(hashes.Select(hash => hash.ToLowerInvariant()).Order(), chain.Select(link => link[..32]));
        Assert.All(chain, link => Assert.Contains($".t. {parameters}", link));
    }

    [Theory]
    [InlineData(SigningMode.OptIn, "new")]
    [InlineData(SigningMode.OptIn, "deep.new")]
    [InlineData(SigningMode.Nsec3OptOut, "new")]
    public void An_insecure_delegation_comes_and_goes_with_only_the_soa_signed(SigningMode mode, string name)
    {
        var zone = new SignedZone(mode, Records);
        var made = zone.Keys.Signatures;

        Assert.Equal(["t. SOA"], zone.Change($"+ {name} NS ns.{name}\n+ ns.{name} A 192.0.2.9"));
        Assert.Equal(["t. SOA"], zone.Change($"- {name} NS ns.{name}\n- ns.{name} A 192.0.2.9"));
        Assert.Equal(made + 2, zone.Keys.Signatures);
    }

    [Fact]
    public void A_ds_brings_its_delegation_into_the_opt_in_chain() => Assert.Equal(
        ["t. SOA", "a.b.t. NSEC", "insecure.t. DS", "insecure.t. NSEC"],
        new SignedZone(SigningMode.OptIn, Records).Change("+ insecure DS 1 13 99 00"));

    [Fact]
    public void A_new_delegation_hides_the_names_below_it_until_it_is_removed()
    {
        var zone = new SignedZone(SigningMode.Nsec, Records);
        var before = zone.Chain;

        Assert.Equal(["t. SOA", "t. NSEC", "b.t. NSEC"], zone.Change("+ b NS ns.other."));
        Assert.False(zone.Data.At(Name.Parse("a.b.t.")).Has(RecordType.RRSIG));
        Assert.Equal(["t. SOA", "t. NSEC", "a.b.t. A", "a.b.t. NSEC"], zone.Change("- b NS ns.other."));
        Assert.Equal(before, zone.Chain);
    }

    [Theory]
    [InlineData(SigningMode.Nsec)]
    [InlineData(SigningMode.Nsec3)]
    public void A_change_costs_the_same_in_a_large_zone(SigningMode mode)
    {
        var zone = new SignedZone(mode, "$GENERATE 1-2000 d$ NS ns.other.");

        Assert.Equal(4, zone.Change("+ new A 192.0.2.1").Count);
        Assert.InRange(zone.Data.Edits, 3, 6);
    }

    [Fact]
    public void The_chain_follows_the_negative_ttl()
    {
        var zone = new SignedZone(SigningMode.Nsec3, Records);

        zone.Change("""
            - @ SOA ns.other. hostmaster.other. 1 1800 900 604800 300
            + @ SOA ns.other. hostmaster.other. 2 1800 900 604800 60
            """);

        Assert.Equal(
            [60u],
            zone.Data.Records().Where(link => link.Type == RecordType.NSEC3).Select(link => link.Ttl).Distinct());
    }

    [Fact]
    public void A_name_may_be_the_hash_of_another()
    {
        var zone = new SignedZone(SigningMode.Nsec3, Records);
        var hash = zone.Chain[0][..32];

        zone.Change($"+ {hash} NS ns.other.");
        zone.Change($"- {hash} NS ns.other.\n+ x.{hash} A 192.0.2.1");

        Assert.Empty(SignedZone.ErrorsOf(zone.Data));
        Assert.Equal(7, zone.Chain.Count);
    }

    [Fact]
    public void A_hash_collision_in_a_whole_zone_is_met_with_a_new_salt()
    {
        var chained = ChainBuilder.Build(ZoneText.With(Records), SigningMode.Nsec3, new OneHash(), new Workspace());

        Assert.Equal(8, Assert.Single(chained.Apex.Find(RecordType.NSEC3PARAM).ToRecords(chained.Origin)).Data.Span[4]);
        Assert.Equal(5, chained.Records().Count(record => record.Type == RecordType.NSEC3));
    }

    [Fact]
    public void A_new_name_whose_hash_is_taken_is_refused()
    {
        var zone = new SignedZone(SigningMode.Nsec3, "twin A 192.0.2.1");
        var taken = zone.Data.Apply(ZoneText.Changes("- twin A 192.0.2.1"));

        Assert.Throws<HashCollisionException>(() => zone.Keys.Sign(taken, ZoneText.Changes("+ twin TXT x"), zone.Time));
    }

    [Theory]
    [InlineData("+ a NSEC t. A", "keeps the NSEC records")]
    [InlineData("- @ SOA ns.other. hostmaster.other. 1 1800 900 604800 300", "exactly one SOA")]
    public void Changes_to_what_the_signer_owns_are_refused(string change, string reason) => Assert.Contains(
        reason,
        Assert.Throws<InvalidChangeException>(() => new SignedZone(SigningMode.Nsec, "").Change(change)).Message);

    private sealed class OneHash() : Nsec3Parameters(Recommended.Data)
    {
        internal override void Hash(Name origin, ReadOnlySpan<byte> key, Span<byte> hash) => hash.Clear();
    }
}
