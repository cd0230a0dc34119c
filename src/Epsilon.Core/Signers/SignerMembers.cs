using System.Net;
using Akka.Actor;
using Akka.Cluster;
using Epsilon.Core.Clustering;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>A member of the cluster that has the role signer.</summary>
/// <param name="Signers">Null while it cannot be reached.</param>
/// <param name="Stores">The names of its key stores. A node of release 0.1.0 tells none.</param>
internal sealed record SignerMember(string Name, ICanTell? Signers, IReadOnlyList<string> Stores)
{
    /// <summary>Its <see cref="SharedSignaturesActor"/>. Null while it joins, and for release 0.1.0.</summary>
    public ICanTell? Shared { get; init; }
}

/// <summary>
/// The cluster's signers and their key stores, without a network call. A node tells its stores as cluster roles, so
/// they are known even while it cannot be reached.
/// </summary>
/// <param name="name">This node's.</param>
/// <param name="local">This node's signers, if it has any.</param>
internal sealed class SignerMembers(Cluster cluster, string name, IActorRef? local)
{
    public const string ActorName = "signers";

    private const string SoftwareRole = "software-store-", TokenRole = "token-store-";

    /// <summary>This node's <see cref="SharedSignaturesActor"/>, if it has one.</summary>
    public IActorRef? Shared { get; init; }

    public static string RoleFor(string name, IKeyStore store) =>
        (store is TokenStore ? TokenRole : SoftwareRole) + name;

    /// <summary>This node comes first. Members that are on their way out of the cluster do not count.</summary>
    public IReadOnlyList<SignerMember> All()
    {
        var state = cluster.State;
        var others =
            from member in state.Members
            where member.Address != cluster.SelfAddress && member.HasRole(Peers.SignerRole)
                && member.Status is not (MemberStatus.Exiting or MemberStatus.Down or MemberStatus.Removed)
            select new SignerMember(
                new DnsEndPoint(member.Address.Host!.Trim('[', ']'), member.Address.Port!.Value).ToText(),
                state.Unreachable.Contains(member) ? null : ActorAt(member, ActorName),
                StoresIn(member.Roles))
            {
                Shared = member.HasRole(Peers.SharingRole) && member.Status != MemberStatus.Joining
                    ? ActorAt(member, SharedSignaturesActor.Name)
                    : null,
            };
        return local is null
            ? [.. others]
            : [new(name, local, StoresIn(cluster.SelfRoles)) { Shared = Shared }, .. others];

        IActorRef ActorAt(Member member, string actor) =>
            cluster.System.Provider.ResolveActorRef(new RootActorPath(member.Address) / "user" / actor);
    }

    /// <summary>Whether a store is a token: at this node, or if this lacks the store, at any signer.</summary>
    public bool IsToken(string store) => !cluster.SelfRoles.Contains(SoftwareRole + store)
        && cluster.State.Members.Any(member => member.HasRole(TokenRole + store));

    private static List<string> StoresIn(IEnumerable<string> roles) =>
    [
        .. from role in roles
           from prefix in (string[])[SoftwareRole, TokenRole]
           where role.StartsWith(prefix, StringComparison.Ordinal)
           select role[prefix.Length..],
    ];
}
