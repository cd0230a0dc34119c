using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Cluster;
using Epsilon.Core.Clustering;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Core.Tests.Clustering;

public sealed class MembershipTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    [Fact]
    public async Task A_founder_keeps_its_heartbeat_while_it_waits_to_become_a_member()
    {
        using var system = ActorSystem.Create("founder", CoreConfig.Embedded("cluster.conf"));
        var (cluster, table, time) = (Cluster.Get(system), new RecordingTable(), new FakeTimeProvider());
        var daemon = await ClusterDaemonOf(system);
        daemon.Suspend();
        new Thread(new Membership(cluster, table, [], time).Run) { IsBackground = true }.Start();

        Assert.True(SpinWait.SpinUntil(
            () =>
            {
                time.Advance(TimeSpan.FromSeconds(1));
                return table.Writes.Count >= 5;
            },
            Patience));
        var status = cluster.SelfMember.Status;
        daemon.Resume();

        Assert.Equal(MemberStatus.Removed, status);
        Assert.Equal(["remove", "found", "heartbeat", "heartbeat", "heartbeat"], table.Writes.Take(5));
    }

    /// <summary>The actor that carries out a join. It starts a little after its system.</summary>
    private static async Task<IInternalActorRef> ClusterDaemonOf(ActorSystem system)
    {
        using var deadline = new CancellationTokenSource(Patience);
        var path = system.ActorSelection("/system/cluster/core/daemon");
        while (true)
        {
            if (await path.Ask<ActorIdentity>(new Identify(0), deadline.Token) is { Subject: IInternalActorRef found })
                return found;
        }
    }

    private sealed class RecordingTable : IMemberTable
    {
        public ConcurrentQueue<string> Writes { get; } = [];

        public void Heartbeat(string address) => Writes.Enqueue("heartbeat");

        public void Remove(string address) => Writes.Enqueue("remove");

        public List<string> Living() => [];

        public bool TryHeartbeatAsFounder(string address)
        {
            Writes.Enqueue("found");
            return true;
        }
    }
}
