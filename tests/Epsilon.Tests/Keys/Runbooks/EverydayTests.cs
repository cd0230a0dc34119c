using Xunit.Sdk;
using static Epsilon.Tests.Keys.ChildZone;

namespace Epsilon.Tests.Keys;

/// <summary>The share of the runbooks that is in every run.</summary>
public sealed class EverydayTests
{
    [Fact]
    public void Keys_and_an_algorithm_roll_unnoticed_by_resolvers_which_do_notice_a_wrong_or_missing_ds()
    {
        using var hierarchy = new Hierarchy(["rolling.", "algorithm.", "wrong.", "dropped."]);
        hierarchy.Serve();

        hierarchy.Run(RollsBothKeys, ChangesItsAlgorithm, GetsAWrongDs, LosesItsDs);

        Assert.DoesNotContain("error:", hierarchy.Server.Log);
    }

    private static void RollsBothKeys(ChildZone zone)
    {
        zone.Delegate("signing=nsec3");
        var old = zone.Keys;

        zone.Type(Runbook("Rolling a key"));
        zone.FinishWithout([.. old]);

        Assert.Equal([[zone.Active("KSK").Tag]], zone.DsChanges);
        Assert.Empty(zone.Served(RecordType.CDS));
    }

    private static void ChangesItsAlgorithm(ChildZone zone)
    {
        zone.IsAutomatic = true;
        zone.Delegate("signing=white-lies algorithm=ED25519");

        zone.Type(Runbook("Changing the algorithm"));
        zone.Finish(keys => keys.TrueForAll(key => key.Algorithm == "ECDSAP256SHA256"));

        Assert.Equal([[zone.Active("KSK").Tag]], zone.DsChanges);
    }

    private static void GetsAWrongDs(ChildZone zone)
    {
        zone.Delegate("signing=nsec");

        zone.SetDs([$"{zone.Active("KSK").Tag} 13 2 {new string('0', 64)}"]);

        zone.Watch.WaitForFaultOfEachResolver("gave ServFail");
        zone.Watch.Stop();
        Assert.Throws<FailException>(() => zone.Finish(_ => true));
    }

    private static void LosesItsDs(ChildZone zone)
    {
        zone.Delegate("signing=nsec");

        zone.SetDs([]);
        zone.Watch.RequireSecureAfter(TimeSpan.Zero);

        zone.Watch.WaitForFaultOfEachResolver("gave an insecure answer");
        zone.Watch.Stop();
    }
}
