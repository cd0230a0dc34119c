using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Soak;

/// <summary>The soak's zone is protected and has a ZONEMD, which ldns verifies after each fault.</summary>
internal static class DigestCheck
{
    public static void TurnOnDigest(this BusyCluster busy)
    {
        const string Policy = """{"zonemd": "on", "protected": "on"}""";
        Assert.True(busy.Cluster.Cores[0].Call($"PATCH /v1/zones/{BusyZone.Origin}/policy", Policy).IsOk);
    }

    public static void VerifyDigest(this BusyCluster busy)
    {
        ZoneCopy? copy = null;
        busy.WaitUntil("an edge gives the zone", () =>
            (copy = ZoneCopy.At(busy.Cluster.Edges[0].Dns, busy.TransferKey)) is not null);
        Tool.Run("ldns-verify-zone", "-ZZ", busy.Cluster.Site.Write("digested.zone", $"{copy}")).Succeeded();
        busy.Counts.Add("digests verified");
    }
}
