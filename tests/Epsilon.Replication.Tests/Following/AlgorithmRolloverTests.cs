using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Google.Protobuf;

namespace Epsilon.Replication.Tests.Following;

public sealed class AlgorithmRolloverTests : ReceiverKit
{
    private const string Records = "www A 192.0.2.1\nc NS ns.other.";
    private const SigningMode Mode = SigningMode.WhiteLies;

    private static readonly Name Origin = Name.Parse("t.");

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_edge_takes_each_version_and_has_its_signers_after_a_restart(bool isSnapshot)
    {
        Draft? held = null;
        foreach (var (index, version) in RolloverVersions.Of(Records, Mode, Standby.Existing, Time).Index())
        {
            var draft = Draft.Of(version.Data.Fold(path: "unused"), index + 1, Mode, version.Keys);
            var messages = isSnapshot || held is null ? draft.AsSnapshot(chunkLength: 4096) : [draft.AsChangesTo(held)];
            messages[0].Changes?.SetKeys(version.Keys);

            Accepts([.. messages, Draft.Beat()]);
            Assert.Equal(version.Keys.DataSigners, Catalog[Origin]!.Keys!.DataSigners);
            Restart();
            Send(Draft.Beat());

            (held = draft).AssertIsServedBy(Catalog);
            Assert.Equal(version.Keys.Fingerprint, Catalog[Origin]!.Keys!.Fingerprint);
            Assert.True(IsReady);
        }
    }

    [Fact]
    public void The_first_signer_may_be_the_one_that_is_not_published()
    {
        var draft = DraftOf(RolloverVersions.DnskeyRemoval);
        var signing = draft.Signing;
        (signing.Zsk, signing.OtherDataSigners[0]) = (signing.OtherDataSigners[0], signing.Zsk);

        Accepts(draft.AsSnapshot());
    }

    [Fact]
    public void A_signer_has_to_be_published_if_its_algorithm_is()
    {
        var draft = DraftOf(RolloverVersions.NewDnskey);
        var stranger = Dnskey.Create(Dnskey.ZoneKeyFlag, Algorithm.ECDSAP256SHA256, new byte[64]);
        draft.Signing.OtherDataSigners[0] = ByteString.CopyFrom(stranger);

        Assert.Contains("do not fit the zone's keys", Send(draft.AsSnapshot())!.Rejection);
    }

    [Fact]
    public void Two_signers_of_one_algorithm_are_rejected()
    {
        var draft = DraftOf(RolloverVersions.Initial);
        draft.Signing.OtherDataSigners.Add(draft.Signing.Ksk);

        Assert.Contains("the same algorithm", Send(draft.AsSnapshot())!.Rejection);
    }

    [Fact]
    public void A_log_that_has_lost_a_signer_is_not_served_and_the_zone_is_asked_for_anew()
    {
        var draft = DraftOf(RolloverVersions.NewSignatures);
        draft.Signing.OtherDataSigners.Clear();
        Accepts([.. draft.AsSnapshot(), Draft.Beat()]);

        Restart();

        Assert.Null(Catalog[Origin]);
        Assert.DoesNotContain(Receiver.Greet(), holding => holding.Position?.Number > 0);
    }

    [Fact]
    public void One_signer_needs_none_of_the_fields_that_release_0_1_0_lacks()
    {
        var denial = Deny(RolloverVersions.Initial, out var sent).Denials[0];

        Assert.Equal(sent.Rrsig, denial.Rrsig.Span);
        Assert.Empty(denial.Rrsigs.Concat(DraftOf(RolloverVersions.Initial).Signing.OtherDataSigners));
    }

    [Fact]
    public void A_denial_arrives_with_all_its_signatures_or_not_at_all()
    {
        var batch = Deny(RolloverVersions.NewSignatures, out var sent);
        OnDemandSignature? Received() => Assert.Single(batch.ToSignatures(Time.GetUtcNow()).Records);
        var (rrsigs, redated) = (batch.Denials[0].Rrsigs, sent.OtherRrsigs[0].ToArray());
        redated[11] ^= 1;

        Assert.Equal(sent.Rrsig, Received()!.Rrsig);
        Assert.Equal(sent.OtherRrsigs, Received()!.OtherRrsigs);
        rrsigs[1] = ByteString.CopyFrom(redated);
        Assert.Null(Received());
        rrsigs[1] = ByteString.CopyFrom(1, 2, 3);
        Assert.Null(Received());

        // This is all that release 0.1.0 reads.
        rrsigs.Clear();
        Assert.Null(Received());
    }

    private Draft DraftOf(ZoneKeys keys) =>
        Draft.Of(RolloverVersions.At(keys, Records, Mode, Standby.None, Time), 1, Mode, keys);

    private SignedBatch Deny(ZoneKeys keys, out OnDemandSignature signed)
    {
        var (id, zone) = (new RRsetId(Name.Parse("nx.t."), RecordType.NSEC), ZoneText.With(Records));
        signed = OnDemandSignature.For(id, zone, Mode, keys, ZoneText.Policy, Time.GetUtcNow(), RolloverVersions.Sign)!;
        return new DenialsSigned(1, [signed]).ToWire();
    }
}
