using Akka.Actor;
using Akka.Cluster;

namespace Epsilon.Core.Clustering;

internal static class Peers
{
    public const string ZonesRole = "zones";
    public const string SignerRole = "signer";

    /// <summary>Every node has it whose release reads stored policies.</summary>
    public const string PoliciesRole = "policies";

    /// <summary>Every signer has it that keeps its lasting signatures for the others.</summary>
    public const string SharingRole = "shared-signatures";

    public static IEnumerable<Address> MembersWithoutPolicies(this Cluster cluster) =>
        cluster.State.Members.Where(member => !member.HasRole(PoliciesRole)).Select(member => member.Address);

    /// <summary>What each of these nodes that answers in time knows of a zone.</summary>
    public static Task<List<ZoneAtNode>> DescribeAsync(
        this IEnumerable<ICanTell> nodes, string id, TimeSpan timeout, CancellationToken cancellation) =>
        nodes.DescribeAsync(new DescribeZone(id), timeout, cancellation);

    public static async Task<List<ZoneAtNode>> DescribeAsync(
        this IEnumerable<ICanTell> nodes, DescribeZone question, TimeSpan timeout, CancellationToken cancellation)
    {
        var asked = nodes.Select(node => node.Ask<ZoneAtNode>(question, timeout, cancellation)).ToList();
        await ((Task)Task.WhenAll(asked)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return [.. asked.Where(answer => answer.IsCompletedSuccessfully).Select(answer => answer.Result)];
    }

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
