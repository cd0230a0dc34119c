using System.Collections.Immutable;
using Akka.Actor;
using Akka.Cluster;
using Akka.Management.Cluster.Bootstrap;

namespace Epsilon.Core.Clustering;

/// <summary>Lets Cluster Bootstrap join a cluster, and never found one: that is for <see cref="Membership"/>.</summary>
internal sealed class JoinOnlyDecider : IJoinDecider
{
    private readonly Cluster _cluster;

    /// <summary>Bootstrap calls this by reflection.</summary>
    public JoinOnlyDecider(ActorSystem system, ClusterBootstrapSettings _) => _cluster = Cluster.Get(system);

    public Task<IJoinDecision> Decide(SeedNodesInformation info)
    {
        // Bootstrap would go on asking after the node has founded a cluster, or joined one by the member table.
        if (_cluster.SelfMember.Status != MemberStatus.Removed)
            _cluster.System.ActorSelection("/system/bootstrapCoordinator").Tell(PoisonPill.Instance);

        var others = info.AllSeedNodes.Where(CanBeJoined).ToImmutableHashSet();
        return Task.FromResult<IJoinDecision>(others.IsEmpty ? KeepProbing.Instance : new JoinOtherSeedNodes(others));
    }

    /// <summary>
    /// Bootstrap decides only once, so the nodes of another database, which would refuse, do not count. Given only this
    /// node it would join an empty list, which crashes a member's cluster actor.
    /// </summary>
    private bool CanBeJoined(Address member) => member.System == _cluster.System.Name && member != _cluster.SelfAddress;
}
