using Akka.Actor;
using Akka.Cluster;
using Akka.Event;

namespace Epsilon.Core.Clustering;

/// <summary>Brings a node into the cluster, by carrying out its <see cref="MembershipDecisions"/> in Akka.</summary>
internal sealed class Membership(Cluster cluster, IMemberTable table, IReadOnlyList<Address> seeds, TimeProvider time)
    : IClusterControl
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    public Address Self => cluster.SelfAddress;

    public bool IsMember =>
        cluster.SelfMember.Status is MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up;

    public IReadOnlyList<Address> Members => [.. cluster.State.Members.Select(member => member.Address)];

    /// <summary>Blocks until the actor system ends.</summary>
    public void Run()
    {
        var discovers = cluster.System.Settings.Setup.Get<NodeEndpoint>() is { HasValue: true, Value.Discovers: true };
        if (discovers)
            _ = Task.Run(() => Bootstrapping.StartAsync(cluster.System));

        var decisions = new MembershipDecisions(this, table, seeds, discovers);
        do
            decisions.Step();
        while (Task.WaitAny(cluster.System.WhenTerminated, Task.Delay(Interval, time)) != 0);
    }

    public void Found() => cluster.Join(Self);

    public void Join(IReadOnlyList<Address> contacts) => cluster.JoinSeedNodes(contacts);

    public void Leave() => cluster.Down(Self);

    public void Warn(string message) => Logging.GetLogger(cluster.System, typeof(Membership)).Warning("{0}", message);
}
