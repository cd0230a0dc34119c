using Akka.Actor;
using Akka.Cluster;

namespace Epsilon.Core.Clustering;

internal static class Peers
{
    public const string ZonesRole = "zones";
    public const string SignerRole = "signer";

    /// <summary>The top-level actor of this name, on each other member that can be reached and has the role.</summary>
    public static IEnumerable<ICanTell> Others(this Cluster cluster, string name, string? role = null)
    {
        var state = cluster.State;
        return state.Members
            .Where(member => member.Status is MemberStatus.Up or MemberStatus.WeaklyUp or MemberStatus.Leaving)
            .Where(member => member.Address != cluster.SelfAddress && !state.Unreachable.Contains(member))
            .Where(member => role is null || member.HasRole(role))
            .Select(
                member => cluster.System.Provider.ResolveActorRef(new RootActorPath(member.Address) / "user" / name));
    }
}
