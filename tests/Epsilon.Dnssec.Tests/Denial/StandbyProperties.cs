using Epsilon.Dns;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Dnssec.Tests.Denial;

public sealed class StandbyProperties
{
    private readonly FakeTimeProvider _time = new(SignedZone.Now);

    [Theory]
    [InlineData(SigningMode.WhiteLies, Standby.Existing)]
    [InlineData(SigningMode.Compact, Standby.Existing)]
    [InlineData(SigningMode.WhiteLies, Standby.Nsec3)]
    [InlineData(SigningMode.Compact, Standby.Nsec3OptOut)]
    [InlineData(SigningMode.WhiteLies, Standby.ExistingAndNsec3OptOut)]
    [InlineData(SigningMode.Compact, Standby.ExistingAndNsec3)]
    public void A_standby_kept_up_change_by_change_equals_one_signed_afresh(SigningMode mode, Standby standby)
    {
        var keys = new TestKeys(Name.Parse("t."), mode) { Standby = standby };
        for (var seed = 0; seed < 5; seed++)
        {
            var (random, unsigned) = (new RandomChanges(new Random(seed)), ZoneText.With(""));
            var kept = keys.Sign(unsigned, _time);
            for (var step = 0; step < 40; step++)
            {
                var changes = random.Valid(unsigned);
                var signed = keys.Sign(kept, changes, _time);
                (unsigned, kept) = (unsigned.Apply(changes), kept.Apply(signed));

                Assert.Empty(ZoneRules.Check(kept, mode, signed, Scrutiny.All(SignedZone.Now)).Kept);
                Assert.Equal(Outline(keys.Sign(unsigned, _time, previous: kept)), Outline(kept));
            }

            Assert.Equal((standby, unsigned.Names), (Standbys.Of(kept, mode), kept.Names));
        }
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies, Standby.None)]
    [InlineData(SigningMode.Compact, Standby.Nsec3OptOut)]
    public void Existing_built_step_by_step_among_changes_equals_one_signed_afresh(SigningMode mode, Standby other)
    {
        var keys = new TestKeys(Name.Parse("t."), mode) { Standby = other };
        var signer = new ChangeSigner(keys.Keys, ZoneText.Policy, keys, _time);
        var goals = new PassGoals(keys.Keys, ZoneText.Policy, SignedZone.Now) { BuildsStandby = true };
        for (var seed = 0; seed < 5; seed++)
        {
            var (random, unsigned) = (new RandomChanges(new Random(seed)), ZoneText.With(""));
            for (var step = 0; step < 40; step++)
                unsigned = unsigned.Apply(random.Valid(unsigned));
            var kept = keys.Sign(unsigned, _time);
            for (Name? next = kept.Origin; next is { } from;)
            {
                var step = goals.From(from, kept, most: 1);
                (kept, next) = (Checked(kept, signer.Renew(kept, mode, step.RRsets, default)), step.Next);
                var changes = random.Valid(unsigned);
                (unsigned, kept) = (unsigned.Apply(changes), Checked(kept, keys.Sign(kept, changes, _time)));
            }

            using var output = new SnapshotWriter(kept.Origin, path: null);
            new ZoneSigner(keys.Keys, ZoneText.Policy, keys, _time)
                .Sign(unsigned, mode, kept, output, new Workspace(), other.WithExisting());
            Assert.Equal(Outline(new ZoneVersion(output.Finish())), Outline(kept));
        }

        ZoneVersion Checked(ZoneVersion zone, Changeset changes)
        {
            var after = zone.Apply(changes);
            Assert.Empty(ZoneRules.Check(after, mode, changes, Scrutiny.All(SignedZone.Now)).Kept);
            Assert.Empty(ZoneRules.Check(after, mode, new Workspace()).Kept);
            return after;
        }
    }

    [Theory]
    [InlineData(Standby.Existing, "not its own white lie")]
    [InlineData(Standby.ExistingAndNsec3OptOut, "not its own white lie")]
    [InlineData(Standby.Nsec3, "has no NSEC3 record")]
    public void A_standby_that_denies_a_new_name_is_refused(Standby standby, string because)
    {
        var keys = new TestKeys(Name.Parse("t.")) { Standby = standby };
        var changes = ZoneText.Changes("+ ! NS ns.other.");
        var zone = keys.Sign(ZoneText.With(""), _time).Apply(changes);

        Assert.Contains(because, ZoneRules.Check(zone, SigningMode.WhiteLies, changes).FirstError?.Message);
        Assert.Contains(because, ZoneRules.Check(zone, SigningMode.WhiteLies, new Workspace()).FirstError?.Message);
    }

    [Theory]
    [InlineData(Standby.Existing)]
    [InlineData(Standby.ExistingAndNsec3OptOut)]
    public void A_stored_nsec_that_denies_a_new_type_is_refused(Standby standby)
    {
        var keys = new TestKeys(Name.Parse("t.")) { Standby = standby };
        var before = keys.Sign(ZoneText.With("www A 192.0.2.1"), _time);
        var signed = keys.Sign(before, ZoneText.Changes("+ www TXT new"), _time);
        var changes = new Changeset(
            [.. signed.Deleted.Where(record => !record.IsNsecOrItsSignature())],
            [.. signed.Added.Where(record => !record.IsNsecOrItsSignature())]);

        var findings = ZoneRules.Check(before.Apply(changes), SigningMode.WhiteLies, changes);

        Assert.Contains("not its own white lie", Assert.Single(findings.Kept).Message);
    }

    private static IEnumerable<ResourceRecord> Outline(ZoneVersion zone) => zone.Records()
        .Where(record => record.Type != RecordType.SOA)
        .Select(record => record.Type == RecordType.RRSIG ? record with { Data = record.Data[..8] } : record);
}
