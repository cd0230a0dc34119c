using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Soak;

/// <summary>The soak's zone has the standby <c>existing</c> beside an NSEC3 chain.</summary>
internal static class StandbyFaults
{
    /// <summary>Without its policy the zone goes back to both, and a pass gives each name its NSEC again.</summary>
    public static void RebuildStandbyAndKill(this BusyCluster busy, CoreNode core)
    {
        void Run(string words) =>
            busy.WaitUntil("the policy is stored", () => busy.Cluster.Run(core, words).ExitCode == 0);
        void WaitFor(string standby) => busy.WaitUntil(
            $"the zone has the standby {standby}",
            () => busy.Cluster.Status(BusyZone.Origin) is var zone && (string?)zone["standby"] == standby
                && (string?)zone["pass"]?["work"] != "standby");

        Run($"policy set {BusyZone.Origin} standby=nsec3");
        WaitFor("nsec3");
        Run($"policy unset {BusyZone.Origin} standby");
        busy.KillCores(core);
        busy.Cluster.MakeWhole();
        WaitFor("existing,nsec3");
    }
}
