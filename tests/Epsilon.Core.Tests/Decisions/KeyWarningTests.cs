using System.Security.Cryptography;
using Epsilon.Core.Health;
using Epsilon.Core.Replicas;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Decisions;

public sealed class KeyWarningTests
{
    private static readonly Name Origin = Views.Origin;
    private static readonly LoadZone Load = new(Origin, "t.zone", SigningMode.WhiteLies) { IsFromClient = true };

    [Theory]
    [InlineData(2, 1, false)]
    [InlineData(4, 2, false)]
    [InlineData(1, 1, true)]
    [InlineData(1, 2, true)]
    [InlineData(200, 2, true)]
    public void A_ds_counts_only_if_no_other_has_a_stronger_digest(byte others, byte own, bool counts)
    {
        var key = Views.Of().State.Keys!.Ksk;
        byte[] input = [.. Origin.Wire, .. key.Data.Span];
        var digest =
            CryptographicOperations.HashData(own == 1 ? HashAlgorithmName.SHA1 : HashAlgorithmName.SHA256, input);
        ResourceRecord Ds(int tag, byte type) =>
            new(Origin, RecordType.DS, 0, (byte[])[(byte)(tag >> 8), (byte)tag, 13, type, .. digest]);

        var set = new DsSet([Ds(key.Tag + 1, others), Ds(key.Tag, own)], TimeSpan.Zero);

        Assert.Equal(counts, ParentDs.Unknown.After([set], isWhole: true, Views.Now).Has(key));
        Assert.True(set.Names(key.Data));
    }

    [Theory]
    [InlineData(8, true)]
    [InlineData(13, false)]
    public void A_ds_of_an_algorithm_that_signs_nothing_is_a_warning(int algorithm, bool warns)
    {
        var zone = Views.Of();
        var other = ResourceRecord.Parse($"t. 0 DS 1 {algorithm} 2 {1:x64}");
        var book = zone.Decides<StatusProposal>(new ConfirmDs(Origin, [zone.State.Keys!.Ds(0), other], null)).Book;

        var version = CommittedVersion.After(null, zone.State.With(book), zone.Serving, Views.Now);

        Assert.Equal(warns, HealthRules.UnusedDsAlgorithm(version)?.Contains("RSASHA256") == true);
    }

    [Theory]
    [InlineData("1800 900 604800 300", "a 21d TXT x", null)]
    [InlineData("1800 900 604800 300", "a 30d TXT x", "a.t. has a TTL of 30d")]
    [InlineData("1800 900 41d 300", "", "expire time of 41d")]
    [InlineData("2h 900 604800 300", "", "above keys.propagation")]
    public void Times_that_outlast_signatures_or_the_propagation_delay_are_warnings(
        string soa, string more, string? text)
    {
        var file = new TestInputs($"$TTL 60\n@ SOA ns.other. h.other. 1 {soa}\n@ NS ns.other.\n{more}\n");

        var warnings = WarningsOf(Load, Views.Empty with { Inputs = file });

        Assert.Equal(text is null ? [] : [true], warnings.Select(warning => warning.Contains(text!)));
    }

    [Fact]
    public void Another_signers_request_to_remove_the_ds_is_left_out()
    {
        var signed = Views.Of("@ CDS 0 0 0 00\n@ CDNSKEY 0 3 0 AA==", SigningMode.Presigned).Data!;
        var zone = Views.Empty with { Inputs = new TestInputs(string.Join('\n', signed.Records())) };

        var apex = zone.Decides<ZoneProposal>(Load).Zone.Apex;

        Assert.Equal((false, false), (apex.Has(RecordType.CDS), apex.Has(RecordType.CDNSKEY)));
        Assert.Equal(2, WarningsOf(Load, zone).Count(warning => warning.Contains("RFC 8078")));
    }

    [Fact]
    public void A_change_that_adds_a_cds_for_no_key_gets_a_warning()
    {
        var zone = Views.Of();
        var own = zone.State.Keys!.Ds(60) with { Type = RecordType.CDS };

        Assert.Empty(WarningsOf(new ChangeZone(Origin, new Changeset([], [own])), zone));
        Assert.Contains(
            "name none of its signing keys",
            Assert.Single(WarningsOf(new ChangeZone(Origin, ZoneText.Changes($"+ @ 60 CDS 1 13 2 {1:x64}")), zone)));
    }

    [Fact]
    public void A_takeover_with_only_the_ksk_has_to_go_on_publishing_the_zsk_in_service()
    {
        var (zone, keys) = (Views.Of(mode: SigningMode.Presigned), new TestKeys(Origin).Keys);
        var ksk = new ManagedKey(keys.Ksk, KeyRole.KeySigning, KeyState.New, null);
        zone = zone with { State = zone.State.With(zone.Decides<StatusProposal>(new AdoptKeys(Origin, [ksk])).Book) };
        ZoneView With(string records) => zone with { Inputs = new TestInputs($"{ZoneText.Apex}\n{records}\n") };

        With("").Refuses(Load, $"lacks the ZSK {keys.Zsk.Tag}");
        With("").Decides<ZoneProposal>(Load with { Force = true });
        With($"{new ResourceRecord(Origin, RecordType.DNSKEY, 3600, keys.Zsk.Data)}").Decides<ZoneProposal>(Load);
    }

    private static List<string> WarningsOf(ZoneCommand command, ZoneView zone)
    {
        var diagnostics = new Diagnostics();
        command.Decide(zone, diagnostics);
        return [.. diagnostics.Kept.Select(found => found.Message)];
    }
}
