using System.Net;
using Akka.Actor;
using Akka.Cluster;
using Epsilon.Core.Health;
using Epsilon.Dns;
using Epsilon.Replication;

namespace Epsilon.Core.Clustering;

/// <summary>A member of the cluster, as this node sees it.</summary>
/// <param name="Address">Its --node.</param>
public sealed record MemberView(string Address, IReadOnlyList<string> Roles, MemberStatus Status, bool IsReachable)
{
    public bool CanSign =>
        IsReachable && Roles.Contains(Peers.SignerRole) && Status is MemberStatus.Up or MemberStatus.WeaklyUp;

    /// <summary>What it says of itself, if it was asked and has answered.</summary>
    public ZoneAtNode? Answer { get; init; }

    /// <summary>How far its clock is ahead of this node's, if it has told its time.</summary>
    public TimeSpan? ClockSkew { get; init; }
}

/// <summary>Who is in the cluster, and what each has done.</summary>
public sealed class Census
{
    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromSeconds(1);

    private readonly Cluster _cluster;
    private readonly IActorRef _node;
    private readonly TimeProvider _time;

    internal Census(Cluster cluster, string name, IActorRef node, TimeProvider time) =>
        (_cluster, Name, _node, _time) = (cluster, name, node, time);

    /// <summary>This node's.</summary>
    public string Name { get; }

    /// <summary>The members as this node sees them, without a network call.</summary>
    public IReadOnlyList<MemberView> Members => [.. Known.Select(View)];

    /// <summary>What the other members said when they were last asked.</summary>
    internal IReadOnlyList<(string Node, NodeHealth Health)> HealthOfOthers { get; private set; } = [];

    private IEnumerable<Member> Known => _cluster.IsTerminated ? [] : _cluster.State.Members;

    /// <summary>The members, with what each says within a second.</summary>
    public async Task<MemberView[]> AskAsync(CancellationToken cancellation)
    {
        var members = await Task.WhenAll(Known.Select(member => AskAsync(member, cancellation))).ConfigureAwait(false);
        if (!cancellation.IsCancellationRequested)
        {
            HealthOfOthers = [.. members.Where(member => member.Address != Name && member.Answer is not null)
                .Select(member => (member.Address, member.Answer!.Health))];
        }

        return members;
    }

    private async Task<MemberView> AskAsync(Member member, CancellationToken cancellation)
    {
        var view = View(member);
        if (!view.IsReachable)
            return view;

        var node = member.Address == _cluster.SelfAddress
            ? _node
            : _cluster.System.Provider.ResolveActorRef(new RootActorPath(member.Address) / "user" / NodeActor.Name);
        var began = _time.GetTimestamp();
        var asked = node.Ask<ZoneAtNode>(new DescribeZone(""), AnswerTimeout, cancellation);
        await ((Task)asked).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!asked.IsCompletedSuccessfully)
            return view;

        var skew = member.Address == _cluster.SelfAddress ? TimeSpan.Zero
            : asked.Result.Clock is { } told ? ClockSkews.Measure(told, _time.GetUtcNow(), _time.GetElapsedTime(began))
            : default(TimeSpan?);
        return view with { Answer = asked.Result, ClockSkew = skew };
    }

    private MemberView View(Member member) => new(
        member.Address == _cluster.SelfAddress
            ? Name
            : new DnsEndPoint(member.Address.Host!.Trim('[', ']'), member.Address.Port!.Value).ToText(),
        [.. new[] { Peers.ZonesRole, Peers.SignerRole }.Where(member.HasRole)],
        member.Status,
        !_cluster.State.Unreachable.Contains(member));
}
