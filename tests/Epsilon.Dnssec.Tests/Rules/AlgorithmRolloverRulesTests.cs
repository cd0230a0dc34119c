using Epsilon.Dns;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Dnssec.Tests.Rules;

public sealed class AlgorithmRolloverRulesTests
{
    private const string Records = "$GENERATE 1-9 h$ A 192.0.2.1\nc NS ns.other.\nc DS 1 13 99 00\n*.w TXT w";

    private static readonly Scrutiny All = Scrutiny.All(SignedZone.Now);
    private readonly FakeTimeProvider _time = new(SignedZone.Now);

    [Theory]
    [InlineData(SigningMode.WhiteLies, Standby.Existing)]
    [InlineData(SigningMode.Compact, Standby.Nsec3)]
    [InlineData(SigningMode.Nsec, Standby.None)]
    public void Each_version_passes_with_at_most_one_warning(SigningMode mode, Standby standby) =>
        Assert.All(RolloverVersions.Of(Records, mode, standby, _time), version =>
        {
            var warnings = version.Keys.DataSigners.Except(version.Keys.All).Count();
            var whole = ZoneRules.Check(version.Data, mode, new Workspace(), All);
            var partial = ZoneRules.Check(version.Data, mode, version.Changes ?? new([], []), All);

            Assert.Equal((0, warnings), (whole.Errors, whole.Warnings));
            Assert.Equal((0, warnings), (partial.Errors, partial.Warnings));
        });

    [Fact]
    public void So_does_its_master_file() =>
        Assert.All(RolloverVersions.Of(Records, SigningMode.Nsec3, Standby.None, _time), version =>
        {
            using var scratch = new Scratch();
            var path = scratch.Write("t.zone", string.Join('\n', version.Data.Records()));
            var diagnostics = new Diagnostics();
            using var file = ZoneFile.Read(path, version.Data.Origin, diagnostics, new Workspace());

            ZoneRules.Check(file, All, diagnostics, new Workspace());

            Assert.Equal(0, diagnostics.Errors);
            Assert.InRange(diagnostics.Kept.Count, 0, 1);
        });

    [Fact]
    public void Keys_cannot_be_published_before_their_algorithm_has_signed_everything()
    {
        var (keys, mode) = (RolloverVersions.NewDnskey, SigningMode.Nsec);
        var half = RolloverVersions.Of(Records, mode, Standby.None, _time)[1].Data;

        var changes = new ChangeSigner(keys, ZoneText.Policy, new RolloverVersions(), _time)
            .Sign(half, mode, keys.ChangesAt(half, defaultTtl: 0), CancellationToken.None);

        Assert.Contains(
            "c.t. has no ECDSAP256SHA256 signature",
            ZoneRules.Check(half.Apply(changes), mode, changes).FirstError?.Message);
    }

    [Fact]
    public void A_signature_of_an_unpublished_algorithm_stands_in_for_no_other()
    {
        var zone = RolloverVersions.At(RolloverVersions.NewSignatures, Records, SigningMode.Nsec, Standby.None, _time);
        var owner = Name.Parse("h1.t.");
        var good = zone.At(owner).SignaturesOf(RecordType.A).ToRecords(owner)
            .Single(record => new Rrsig(record.Data.Span).Algorithm == Algorithm.RSASHA256);
        var bad = good with { Data = (byte[])[.. good.Data.Span[..^1], (byte)~good.Data.Span[^1]] };

        Assert.Contains("not a zone key", Assert.Single(SignedZone.ErrorsOf(zone.Apply(new([good], [])))));
        Assert.Contains("does not verify", Assert.Single(SignedZone.ErrorsOf(zone.Apply(new([good], [bad])))));
    }

    [Fact]
    public void A_signature_of_an_unpublished_algorithm_costs_no_memory()
    {
        var zone = RolloverVersions.At(RolloverVersions.NewSignatures, Records, SigningMode.Nsec, Standby.None, _time);
        using var rules =
            new SignatureRules(zone, new PublishedKeys(zone), Scrutiny.Structure, new Report(zone, new Findings()));
        var key = Name.Parse("h1.t.").ToKey(zone.Origin);

        Assert.Equal(0, Allocated.By(() =>
        {
            Assert.True(zone.TryFind(key, out var node));
            rules.Check(node, Authority.Full);
        }));
    }
}
