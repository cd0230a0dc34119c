using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Chains;

public sealed class ChainProperties
{
    [Theory]
    [InlineData(SigningMode.Nsec)]
    [InlineData(SigningMode.OptIn)]
    [InlineData(SigningMode.Nsec3)]
    [InlineData(SigningMode.Nsec3OptOut)]
    [InlineData(SigningMode.WhiteLies)]
    public void A_zone_kept_up_change_by_change_equals_one_signed_afresh(SigningMode mode)
    {
        for (var seed = 0; seed < 8; seed++)
        {
            var (random, kept, unsigned) =
                (new RandomChanges(new Random(seed)), new SignedZone(mode, ""), ZoneText.With(""));
            for (var step = 0; step < 40; step++)
            {
                var changes = random.Valid(unsigned);
                unsigned = unsigned.Apply(changes);
                kept.Change(changes);

                Assert.Equal(Outline(kept.Keys.Sign(unsigned, kept.Time, previous: kept.Data)), Outline(kept.Data));
            }

            Assert.Empty(ZoneRules.Check(kept.Data, mode, new Workspace(), Scrutiny.All(SignedZone.Now)).Kept);
        }
    }

    [Fact]
    public void The_difference_between_two_zones_leads_from_one_to_the_other()
    {
        var (random, zone) = (new RandomChanges(new Random(1)), ZoneText.With(""));
        for (var step = 0; step < 200; step++)
        {
            var next = zone.Apply(random.Valid(zone));

            Assert.Equal(next.Records(), zone.Apply(ZoneDifference.Between(zone, next, mostRecords: 10)!).Records());
            zone = next;
        }

        Assert.Null(ZoneDifference.Between(ZoneText.With(""), zone, mostRecords: 10));
    }

    /// <summary>Every record but the SOA, and of a signature only what it covers.</summary>
    private static IEnumerable<ResourceRecord> Outline(ZoneVersion zone) => zone.Records()
        .Where(record => record.Type != RecordType.SOA)
        .Select(record => record.Type == RecordType.RRSIG ? record with { Data = record.Data[..8] } : record);
}
