using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Rules;

public sealed class SignatureRulesTests
{
    private readonly SignedZone _zone = new(SigningMode.Nsec, """
        a    A  192.0.2.1
        c    NS ns.c
        c    DS 1 13 99 00
        ns.c A  192.0.2.2
        """);

    [Theory]
    [InlineData("a.t.", RecordType.A)]
    [InlineData("a.t.", RecordType.NSEC)]
    [InlineData("c.t.", RecordType.DS)]
    [InlineData("t.", RecordType.NS)]
    public void Every_authoritative_rrset_is_signed(string owner, RecordType type) =>
        AssertRefused($"{owner} has no ECDSAP256SHA256 signature over {type}", new([Rrsig(owner, type)], []));

    [Theory]
    [InlineData("c.t.", RecordType.NS)]
    [InlineData("ns.c.t.", RecordType.A)]
    [InlineData("a.t.", RecordType.RRSIG)]
    [InlineData("a.t.", RecordType.MX)]
    public void Delegations_glue_and_signatures_are_not_signed(string owner, RecordType type) => AssertRefused(
        $"{owner} has a signature over {type}, but no such authoritative records",
        new([], [Edit(Rrsig("a.t.", RecordType.A), 0, $"{type}") with { Owner = Name.Parse(owner) }]));

    [Theory]
    [InlineData(1, "8", "which is not a zone key at the apex")]
    [InlineData(2, "1", "for 1 labels, not 2")]
    [InlineData(3, "60", "for the TTL 60, but the records have 3600")]
    [InlineData(4, "20291231235959", "that expired at 2029-12-31 23:59:59Z")]
    [InlineData(5, "20300101000001", "that is not valid until 2030-01-01 00:00:01Z")]
    [InlineData(5, "20291201000000", "that does not verify")]
    [InlineData(7, "other.", "from another zone, other.")]
    public void Each_field_of_a_signature_is_checked(int field, string value, string fault)
    {
        var rrsig = Rrsig("a.t.", RecordType.A);

        AssertRefused(fault, new([rrsig], [Edit(rrsig, field, value)]));
    }

    [Fact]
    public void A_signature_has_the_ttl_of_its_rrset() =>
        AssertRefused("with the TTL 60", new([], [Rrsig("a.t.", RecordType.A) with { Ttl = 60 }]));

    [Fact]
    public void Changed_data_no_longer_verifies_but_keeps_its_structure()
    {
        var changes = ZoneText.Changes("+ a A 192.0.2.9");

        AssertRefused("that does not verify", changes);
        Assert.Empty(ZoneRules.Check(_zone.Data.Apply(changes), SigningMode.Presigned, new Workspace()).Kept);
    }

    [Fact]
    public void A_bad_signature_beside_a_good_one_is_a_warning()
    {
        var zone = _zone.Data.Apply(new([], [Edit(Rrsig("a.t.", RecordType.A), 5, "20291201000000")]));

        var findings = ZoneRules.Check(zone, SigningMode.Presigned, new Workspace(), Scrutiny.All(SignedZone.Now));

        Assert.Equal((0, 1), (findings.Errors, findings.Warnings));
    }

    [Fact]
    public void A_signature_over_the_keys_by_a_key_that_is_yet_to_be_published_is_a_warning()
    {
        var zone = _zone.Data.Apply(new([], [Edit(Rrsig("t.", RecordType.DNSKEY), 1, "15")]));

        var findings = ZoneRules.Check(zone, SigningMode.Presigned, new Workspace(), Scrutiny.All(SignedZone.Now));

        Assert.Equal((0, 1), (findings.Errors, findings.Warnings));
    }

    [Fact]
    public void A_cds_that_names_no_key_of_the_zone_is_a_warning()
    {
        var ds = Rdata.Format(RecordType.DS, _zone.Keys.Keys.Ds(0).Data.Span);
        static long WarningsOf(string records) => ZoneRules.Check(
            new SignedZone(SigningMode.Nsec, records).Data, SigningMode.Presigned, new Workspace()).Warnings;

        Assert.Equal(1, WarningsOf("@ CDS 1 13 99 00"));
        Assert.Equal(0, WarningsOf($"@ CDS 1 13 99 00\n@ CDS {ds}"));
        Assert.Equal(0, WarningsOf("@ CDS 0 0 0 00\n@ CDNSKEY 0 3 0 AA=="));
    }

    [Fact]
    public void A_published_key_s_bad_signature_over_the_keys_is_never_excused() =>
        AssertRefused("that does not verify", new([], [Edit(Rrsig("t.", RecordType.DNSKEY), 5, "20291201000000")]));

    [Fact]
    public void A_key_signing_key_signs_the_keys()
    {
        var keys = _zone.Keys.Keys;
        var lifetime = ZoneText.Policy.ForStored(SignedZone.Now);
        var byZsk = UnsignedRrsig.Over(
            keys.Origin.Wire,
            _zone.Data.Apex.Find(RecordType.DNSKEY),
            new ZoneKeys(keys.Origin, keys.Zsk, keys.Zsk),
            lifetime)[0];
        var old = Rrsig("t.", RecordType.DNSKEY);

        AssertRefused(
            "no signature over DNSKEY by a key-signing key",
            new([old], [old with { Data = byZsk.With(_zone.Keys.Sign(keys.Zsk, byZsk.SignedData)) }]));
    }

    [Fact]
    public void Every_algorithm_signs_everything()
    {
        var added = ZoneText.Changes($"+ @ DNSKEY 256 3 15 {Convert.ToBase64String(new byte[32])}");

        var errors = SignedZone.ErrorsOf(ZoneRules.Check(_zone.Data.Apply(added), SigningMode.Presigned, added));

        Assert.Contains(
            errors, error => error.StartsWith("c.t. has no ED25519 signature over DS", StringComparison.Ordinal));
    }

    [Fact]
    public void A_key_without_the_zone_flag_verifies_nothing()
    {
        var keys = _zone.Data.Apex.Find(RecordType.DNSKEY).ToRecords(_zone.Data.Origin);

        AssertRefused(
            "t. has no DNSKEY record that is a zone key", new(keys, keys.ConvertAll(key => Edit(key, 0, "1"))));
    }

    [Theory]
    [InlineData("256 3 12 AAAA", "cannot verify. To trust it, give --verify structure.")]
    [InlineData("256 3 13 AAAA", "has the malformed key")]
    public void A_key_that_cannot_be_used_is_named(string key, string error) =>
        AssertRefused(error, ZoneText.Changes($"+ @ DNSKEY {key}"));

    [Fact]
    public void Findings_of_a_large_zone_come_in_order_and_stop_at_the_cap()
    {
        var zone = new SignedZone(SigningMode.WhiteLies, "").Data.Apply(
            new([], [.. Enumerable.Range(0, 5000).Select(n => ResourceRecord.Parse($"h{n:0000}.t. A 192.0.2.1"))]));
        using var scratch = new Scratch();

        var findings = ZoneRules.Check(zone.Fold(scratch.PathOf("zone")), SigningMode.WhiteLies, new Workspace());

        Assert.Equal(
            Enumerable.Range(0, 100).Select(n => $"h{n:0000}.t."), findings.Kept.Select(finding => $"{finding.Owner}"));
    }

    [Fact]
    public void Glue_is_known_as_glue_wherever_the_zone_is_split_between_cores()
    {
        var zone = new SignedZone(SigningMode.Nsec, "c NS ns.other.\n$GENERATE 1-5000 h$.c A 192.0.2.1\nz A 192.0.2.1");

        Assert.Empty(SignedZone.ErrorsOf(zone.Data));
    }

    private static ResourceRecord Edit(ResourceRecord record, int field, string value)
    {
        var words = Rdata.Format(record.Type, record.Data.Span).Split(' ');
        words[field] = value;
        return ResourceRecord.Parse($"{record.Owner} {record.Ttl} {record.Type} {string.Join(' ', words)}");
    }

    private ResourceRecord Rrsig(string owner, RecordType type) =>
        Assert.Single(_zone.Data.At(Name.Parse(owner)).SignaturesOf(type).ToRecords(Name.Parse(owner)));

    private void AssertRefused(string error, Changeset changes)
    {
        var (zone, scrutiny) = (_zone.Data.Apply(changes), Scrutiny.All(SignedZone.Now));
        Assert.Contains(error, Assert.Single(SignedZone.ErrorsOf(zone)));
        Assert.Contains(
            error, Assert.Single(SignedZone.ErrorsOf(ZoneRules.Check(zone, SigningMode.Presigned, changes, scrutiny))));
    }
}
