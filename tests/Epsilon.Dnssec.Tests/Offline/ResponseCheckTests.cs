using Epsilon.Dns;
using static Epsilon.Dnssec.Tests.Offline.Bundles;

namespace Epsilon.Dnssec.Tests.Offline;

public sealed class ResponseCheckTests
{
    private static readonly KeyBundle Keys = On(0, Zsk, Ksk);
    private static readonly ResourceRecord Deletion = ResourceRecord.Parse("t. CDS 0 0 0 00");

    [Fact]
    public void Signed_bundles_that_overlap_pass() => Assert.Null(FaultIn(
        Keys.And(Ksk.Cds()).SignedBy(Ksk),
        On(20, Zsk, Ksk, P384Zsk, P384Ksk).SignedBy(Ksk, P384Ksk),
        On(40, Zsk, Ksk).And(Deletion).SignedBy(Ksk)));

    [Fact]
    public void A_ksk_that_signs_elsewhere_may_be_in_a_bundle() =>
        Assert.Null(FaultIn(On(0, Zsk, Ksk, NextKsk).SignedBy(Ksk)));

    [Fact]
    public void A_gap_is_a_fault() =>
        Assert.Contains("next bundle begins only", FaultIn(Keys.SignedBy(Ksk), On(21, Zsk, Ksk).SignedBy(Ksk)));

    [Theory]
    [InlineData(-1, "not valid until")]
    [InlineData(21, "expired at")]
    public void Signatures_must_be_valid_at_the_time_of_their_bundle(int day, string expected) =>
        Assert.Contains(expected, FaultIn(Keys.SignedBy(Ksk) with { From = Start.AddDays(day) }));

    [Fact]
    public void A_signature_of_a_zsk_is_not_enough()
    {
        Assert.Contains("no signature of an ECDSAP256SHA256 KSK", FaultIn(Keys.SignedBy(Zsk)));
        Assert.Contains("has no KSK", FaultIn(On(0, Zsk).SignedBy(Zsk)));
    }

    [Fact]
    public void Each_algorithm_must_sign() =>
        Assert.Contains("no signature of an ECDSAP384SHA384 KSK", FaultIn(On(0, Zsk, Ksk, P384Zsk).SignedBy(Ksk)));

    [Fact]
    public void Each_set_must_be_signed() =>
        Assert.Contains("KSK over its CDS records", FaultIn(Keys.SignedBy(Ksk).And(Ksk.Cds())));

    [Fact]
    public void A_key_that_was_added_after_the_signing_is_a_fault() =>
        Assert.Contains("does not verify", FaultIn(Keys.SignedBy(Ksk).And([.. On(0, NextKsk).Records])));

    [Fact]
    public void A_good_signature_does_not_excuse_a_bad_one()
    {
        var stranger = On(0, NextKsk).SignedBy(NextKsk).Records[^1];

        Assert.Contains("but no such key", FaultIn(Keys.SignedBy(Ksk).And(stranger)));
    }

    [Fact]
    public void A_changed_ttl_is_a_fault()
    {
        var signed = Keys.SignedBy(Ksk);

        Assert.Contains("for the TTL 3600", FaultIn(
            signed with { Records = [.. signed.Records.Select(record => record with { Ttl = 7200 })] }));
    }

    [Fact]
    public void A_signature_must_have_its_records() => Assert.Contains("but no such records", FaultIn(
        Keys.And(Ksk.Cds()).SignedBy(Ksk).Without(record => record.Type == RecordType.CDS)));

    [Fact]
    public void A_cds_must_name_a_ksk_of_the_bundle_or_only_ask_for_deletion()
    {
        Assert.Contains("names none of its KSKs", FaultIn(Keys.And(Ksk.Cds(), NextKsk.Cds()).SignedBy(Ksk)));
        Assert.Contains("names none of its KSKs", FaultIn(Keys.And(Zsk.Cds()).SignedBy(Ksk)));
        Assert.Contains("RFC 8078", FaultIn(Keys.And(Ksk.Cds(), Deletion).SignedBy(Ksk)));
    }

    [Fact]
    public void The_response_of_another_zone_is_a_fault() =>
        Assert.Contains("another zone", ResponseCheck.FaultIn([Keys.SignedBy(Ksk)], Name.Parse("u.")));

    private static string? FaultIn(params KeyBundle[] bundles) => ResponseCheck.FaultIn(bundles, Origin);
}
