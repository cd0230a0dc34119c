using Epsilon.Dns;
using static Epsilon.Dnssec.Tests.Offline.Bundles;

namespace Epsilon.Dnssec.Tests.Offline;

/// <summary>A bundle lasts for at most 11 days, and a new KSK waits for 3 hours until the CDS names it.</summary>
public sealed class ResponsePlanTests
{
    private static readonly OfflineKsk Known = new(Ksk, Start.AddYears(-1));

    [Fact]
    public void Bundles_are_added_between_those_of_the_request()
    {
        var bundles = Plan([On(0, Zsk), On(30, Zsk), On(41, Zsk)], [Known]);

        Assert.Equal([0, 11, 22, 30, 41], bundles.Select(DayOf));
        Assert.All(bundles, bundle => Assert.Equal(Ksk, NamedIn(bundle)));
    }

    [Fact]
    public void In_a_rollover_both_ksks_are_published_and_the_cds_changes_once_caches_know_the_new_one()
    {
        var bundles = Plan([On(0, Zsk), On(5, Zsk)], [Known, new(NextKsk)]);

        Assert.Equal([(0, Ksk), (0.125, NextKsk), (5, NextKsk)], bundles.Select(Signal));
        Assert.All(bundles, bundle => Assert.Equal(On(0, Zsk, Ksk, NextKsk).Records, KeysIn(bundle)));
    }

    [Fact]
    public void The_wait_of_a_new_ksk_begins_no_earlier_than_its_signing() => Assert.Equal(
        [(-2, null), (0.125, Ksk), (5, Ksk)], Plan([On(-2, Zsk), On(5, Zsk)], [new(Ksk)]).Select(Signal));

    [Fact]
    public void A_ksk_of_the_request_is_kept_unless_it_is_retired()
    {
        KeyBundle[] request = [On(0, Zsk, NextKsk, Ksk)];

        Assert.Equal(On(0, Zsk, NextKsk, Ksk).Records, KeysIn(Plan(request, [Known])[0]));
        Assert.Equal(On(0, Zsk, Ksk).Records, KeysIn(Plan(request, [new(NextKsk, IsRetired: true), Known])[0]));
    }

    [Fact]
    public void A_ksk_comes_and_goes_with_its_algorithm()
    {
        // The time that the new KSK has is left from a rollover that was given up.
        var bundles = Plan([On(0, Zsk), On(1, Zsk, P384Zsk), On(5, P384Zsk)], [Known, new(P384Ksk, Start)]);

        Assert.Equal([(0, Ksk), (1, Ksk), (1.125, P384Ksk), (5, P384Ksk)], bundles.Select(Signal));
        Assert.Equal(On(0, Zsk, Ksk).Records, KeysIn(bundles[0]));
        Assert.Equal(On(0, P384Zsk, P384Ksk).Records, KeysIn(bundles[^1]));
        Assert.Null(ResponseCheck.FaultIn(bundles.ConvertAll(bundle => bundle.SignedBy(Ksk, P384Ksk)), Origin));
    }

    private static List<KeyBundle> Plan(KeyBundle[] asked, OfflineKsk[] ksks)
    {
        var request = new SigningRequest(Origin, asked);
        var scheduled = ResponsePlan.Schedule(request, ksks, TimeSpan.FromHours(1), Start);
        return [.. ResponsePlan.Bundles(request, scheduled, TimeSpan.FromDays(11))];
    }

    private static double DayOf(KeyBundle bundle) => (bundle.From - Start).TotalDays;

    private static (double, ZoneKey?) Signal(KeyBundle bundle) => (DayOf(bundle), NamedIn(bundle));

    private static IEnumerable<ResourceRecord> KeysIn(KeyBundle bundle) =>
        bundle.Records.Where(record => record.Type == RecordType.DNSKEY);

    private static ZoneKey? NamedIn(KeyBundle bundle) =>
        new[] { Ksk, NextKsk, P384Ksk }.SingleOrDefault(key => bundle.Records.Contains(key.Cds()));
}
