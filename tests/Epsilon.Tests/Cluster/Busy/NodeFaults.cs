using System.Net;

namespace Epsilon.Tests.Cluster;

/// <summary>Faults of core nodes and edges. Each starts again what it stopped, and none may lose a change.</summary>
internal static class NodeFaults
{
    /// <summary>The node with the zone's actor, and then the others.</summary>
    public static List<CoreNode> CoresFromHost(this BusyCluster busy)
    {
        var host = busy.Cluster.HostOf(BusyZone.Origin);
        return [host, .. busy.Cluster.Cores.Where(core => core != host)];
    }

    /// <summary>The nodes stay away until the others have gone on without them.</summary>
    public static void KillCores(this BusyCluster busy, params List<CoreNode> cores)
    {
        cores.ForEach(core => core.Kill());
        busy.WaitForChanges();
        cores.ForEach(core => core.Start());
    }

    public static void KillAndStartAtOnce(this BusyCluster busy, params List<CoreNode> cores)
    {
        cores.ForEach(core => core.Kill());
        busy.Cluster.MakeWhole();
    }

    /// <summary>The zone goes to NSEC3 and back to white lies, and no record changes.</summary>
    public static void ChangePolicyAndKill(this BusyCluster busy, CoreNode core)
    {
        void Run(string words) =>
            busy.WaitUntil("the policy is stored", () => busy.Cluster.Run(core, words).ExitCode == 0);
        void WaitFor(string mode) => busy.WaitUntil(
            $"the zone has {mode}", () => (string?)busy.Cluster.Status(BusyZone.Origin)["signing"] == mode);

        Run($"policy set {BusyZone.Origin} signing=nsec3");
        busy.KillCores(core);
        busy.Cluster.MakeWhole();
        WaitFor("nsec3");
        Run($"policy unset {BusyZone.Origin} signing");
        WaitFor("white-lies");
    }

    public static void RestartCoresInTurn(this BusyCluster busy)
    {
        foreach (var core in busy.CoresFromHost())
        {
            core.Stop();
            busy.Cluster.MakeWhole();
            busy.WaitForChanges();
        }
    }

    public static void Freeze(this BusyCluster busy, CoreNode core) =>
        busy.UntilDropped(core, () => core.Send(Signal.Stop), () => core.Send(Signal.Continue));

    /// <param name="alsoFrom">Addresses beside those of the other core nodes.</param>
    public static void CutOff(this BusyCluster busy, CoreNode core, params IPAddress[] alsoFrom)
    {
        var (network, address) = (busy.Cluster.Network!, core.Remoting.Address);
        var others = busy.Cluster.Cores.Where(other => other != core).Select(other => other.Remoting.Address);
        busy.UntilDropped(core, () => network.Cut(address, [.. others, .. alsoFrom]), () => network.Heal(address));
    }

    public static void KillEdge(this BusyCluster busy, EdgeNode edge, TimeSpan away)
    {
        busy.Resolvers[edge].Pause();
        edge.Kill();
        busy.RunFor(away);
        edge.Start();
        busy.Resolvers[edge].Resume();
    }

    /// <summary>All nodes are down at once, so that each has only what was stored.</summary>
    /// <param name="end">Stops or kills one node.</param>
    public static void RestartEveryNode(this BusyCluster busy, Action<Node> end, Action? whileDown = null)
    {
        foreach (var resolver in busy.Resolvers.Values)
            resolver.Pause();
        Parallel.ForEach(busy.Cluster.Nodes, end);
        whileDown?.Invoke();
        busy.Cluster.MakeWhole();
        foreach (var resolver in busy.Resolvers.Values)
            resolver.Resume();
    }

    private static void UntilDropped(this BusyCluster busy, CoreNode core, Action begin, Action end)
    {
        var other = busy.Cluster.Cores.First(other => other != core).Process;
        var (othersLog, ownLog) = (other.Stderr.Length, core.Process.Stderr.Length);
        begin();
        busy.WaitUntil($"{core} is dropped", () => other.Stderr[othersLog..].Contains($"{core.Remoting} was dropped"));
        busy.WaitForChanges();
        end();
        busy.WaitUntil($"{core} joins again", () => core.Process.Stderr[ownLog..].Contains("joins it anew"));
    }
}
