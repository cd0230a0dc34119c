using System.Net;
using System.Text.Json.Nodes;

namespace Epsilon.Tests.Cluster;

/// <summary>
/// Faults of PostgreSQL. Each ends with a primary, a standby and all nodes running. Only those that leave no core node
/// with the latest changes allow a loss, and only of what the database lacks.
/// </summary>
internal static class DatabaseFaults
{
    public static void StopDatabase(this BusyCluster busy, TimeSpan away)
    {
        busy.Cluster.Database.Stop();
        busy.RunFor(away);
        busy.Cluster.Database.Start();
    }

    /// <param name="killed">Core nodes that die with the primary.</param>
    public static void FailOverToSynchronousStandby(this BusyCluster busy, params List<CoreNode> killed)
    {
        busy.Cluster.Replication!.SetSynchronous(true);
        busy.WaitForChanges();
        killed.ForEach(core => core.Kill());
        busy.FailOver();
        killed.ForEach(core => core.Start());
    }

    /// <param name="lag">Runs while the standby gets nothing.</param>
    public static void FailOverToLaggingStandby(this BusyCluster busy, Action lag)
    {
        busy.LetStandbyLag(lag);
        busy.FailOver();
    }

    /// <summary>The other two nodes, which include the zone's, come back knowing only the database.</summary>
    /// <inheritdoc cref="FailOverToLaggingStandby"/>
    public static void FailOverWithOneCoreLeft(this BusyCluster busy, Action lag)
    {
        var killed = busy.CoresFromHost()[..2];
        busy.LetStandbyLag(lag);
        killed.ForEach(core => core.Kill());
        busy.WaitForChanges();
        busy.FailOver();
        killed.ForEach(core => core.Start());
    }

    /// <inheritdoc cref="FailOverToLaggingStandby"/>
    public static void FailOverWithNoCoreLeft(this BusyCluster busy, Action lag)
    {
        busy.Model.AllowLossAfter(busy.LetStandbyLag(lag));
        Parallel.ForEach(busy.Cluster.Cores, core => core.Kill());
        busy.FailOver();
        busy.Cluster.MakeWhole();
    }

    /// <inheritdoc cref="FailOverToLaggingStandby"/>
    public static void FailOverWithNoNodeLeft(this BusyCluster busy, Action lag)
    {
        busy.Model.AllowLossAfter(busy.LetStandbyLag(lag));
        busy.RestartEveryNode(node => node.Kill(), busy.FailOver);
    }

    /// <summary>Asserts that no change is acknowledged meanwhile, however often and wherever it is sent.</summary>
    /// <param name="failsOver">Whether the standby is promoted when it is back, without those changes.</param>
    public static void StopSynchronousStandby(this BusyCluster busy, bool failsOver)
    {
        var (replication, transcript) = (busy.Cluster.Replication!, busy.Cluster.Transcript);
        var patience = TimeSpan.FromMinutes(2);
        replication.SetSynchronous(true);
        replication.Standby.Stop();
        var away = transcript.Now;

        for (var attempt = 0; attempt < 2; attempt++)
            Assert.Equal(HttpStatusCode.ServiceUnavailable, busy.Probe.Send(patience).Status);
        Assert.DoesNotContain(busy.Writers, writer => writer.Acknowledged!.Sent >= away);

        if (failsOver)
            replication.Primary.Kill();
        replication.Standby.Start();
        if (failsOver)
        {
            replication.Promote();
            replication.ReplaceStandby();
        }

        busy.WaitUntil("the change is acknowledged", () => busy.Probe.Send(patience).IsOk);
    }

    /// <param name="lag">Runs between the dump and its restore.</param>
    public static void RestoreDumpUnderRunningNodes(this BusyCluster busy, Action lag)
    {
        var dump = busy.DumpBefore(lag);
        busy.Cluster.Database.Restore(dump);
        busy.Cluster.Transcript.Note("test", "The dump is restored.");
    }

    /// <inheritdoc cref="RestoreDumpUnderRunningNodes"/>
    public static void RestoreDumpUnderStoppedNodes(this BusyCluster busy, Action lag)
    {
        busy.Model.AllowLossAfter(busy.AcknowledgedSerial);
        var dump = busy.DumpBefore(lag);
        busy.RestartEveryNode(node => node.Stop(), () => busy.Cluster.Database.Restore(dump));
    }

    /// <summary>The edges run on. No loss is reported, since whoever restores a backup knows its serial.</summary>
    /// <param name="lag">Runs between the backup and the loss of the database.</param>
    public static void RestoreBackupToEmptyDatabase(this BusyCluster busy, Action lag)
    {
        var (cluster, host, folder) = (busy.Cluster, busy.CoresFromHost()[0], $"backup-{Guid.NewGuid():n}");
        busy.Model.AllowLossAfter(busy.AcknowledgedSerial);
        cluster.Run(host, $"backup {folder} --data {host.Name}").Succeeded();
        var saved = ZoneCopy.Parse(File.ReadAllText(cluster.Site.PathOf($"{folder}/1.zone"))).Serial;
        lag();
        busy.WaitForChanges();

        Parallel.ForEach(cluster.Cores, core => core.Stop());
        cluster.Database.Empty();
        busy.Audit.Forget();
        busy.IsZoneMissing = true;
        cluster.MakeWhole();
        Assert.All(cluster.Cores, core => Assert.DoesNotContain("does not exist", core.Process.Stderr));
        var restored = JsonNode.Parse(cluster.Run(host, $"restore {folder} --json").Succeeded())!;
        busy.Model.Reported(new Loss(saved, (uint)restored["serial"]! - 1));
        busy.WaitForChanges();
        busy.IsZoneMissing = false;
    }

    /// <summary>As a lag, it makes the database lack a key that signs.</summary>
    public static void WaitForNewKey(this BusyCluster busy)
    {
        List<int>? known = null;
        busy.WaitUntil("the keys are listed", () => (known = KeyCheck.TagsAt(busy.CoresFromHost()[0])) is not null);
        var before = busy.Keys.Signers;
        busy.WaitUntil("a new key signs", () => busy.Keys.Signers.Except(before).Except(known!).Any());
    }

    /// <summary>Returns a serial that the standby has.</summary>
    private static uint LetStandbyLag(this BusyCluster busy, Action lag)
    {
        var safe = busy.AcknowledgedSerial;
        busy.Cluster.Replication!.SetSynchronous(false);
        busy.Cluster.Replication.StopStreaming();
        lag();
        busy.WaitForChanges();
        return safe;
    }

    private static string DumpBefore(this BusyCluster busy, Action lag)
    {
        var dump = busy.Cluster.Database.Dump();
        busy.Cluster.Transcript.Note("test", "The database is dumped.");
        lag();
        busy.WaitForChanges();
        return dump;
    }

    private static void FailOver(this BusyCluster busy)
    {
        busy.Cluster.Replication!.FailOver();
        busy.Cluster.Replication.ReplaceStandby();
    }
}
