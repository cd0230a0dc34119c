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
    [InlineData(Standby.Existing, "not its own white lie")]
    [InlineData(Standby.Nsec3, "has no NSEC3 record")]
    public void A_standby_that_denies_a_new_name_is_refused(Standby standby, string because)
    {
        var keys = new TestKeys(Name.Parse("t.")) { Standby = standby };
        var changes = ZoneText.Changes("+ ! NS ns.other.");
        var zone = keys.Sign(ZoneText.With(""), _time).Apply(changes);

        Assert.Contains(because, ZoneRules.Check(zone, SigningMode.WhiteLies, changes).FirstError?.Message);
        Assert.Contains(because, ZoneRules.Check(zone, SigningMode.WhiteLies, new Workspace()).FirstError?.Message);
    }

    private static IEnumerable<ResourceRecord> Outline(ZoneVersion zone) => zone.Records()
        .Where(record => record.Type != RecordType.SOA)
        .Select(record => record.Type == RecordType.RRSIG ? record with { Data = record.Data[..8] } : record);
}
