using Akka.Actor;
using Akka.Cluster;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Clustering;

/// <summary>What <see cref="MembershipDecisions"/> sees of the cluster, and can have it do.</summary>
internal interface IClusterControl
{
    Address Self { get; }

    /// <summary>Whether this node is joining or up.</summary>
    bool IsMember { get; }

    IReadOnlyList<Address> Members { get; }

    void Found();

    void Join(IReadOnlyList<Address> contacts);

    /// <summary>Takes this node out of its cluster, after which it starts anew and joins the other.</summary>
    void Leave();

    void Warn(string message);
}

/// <summary>
/// Decides, one step a second, whether a node founds a cluster, joins one or leaves it. Seeds alone would let a node
/// that is cut off found a second cluster, so the database decides: a node founds one only if no member lives. Should
/// there be two all the same, the smaller dissolves.
/// </summary>
/// <param name="discovers">Whether joining is left to <see cref="Bootstrapping"/> for as long as that may take.</param>
internal sealed class MembershipDecisions(
    IClusterControl cluster, IMemberTable table, IReadOnlyList<Address> seeds, bool discovers)
{
    /// <summary>
    /// How many steps the members get to write a heartbeat after the database was away, and to answer a join.
    /// </summary>
    internal const int Grace = 3;

    /// <summary>Longer than a member that was dropped takes to notice.</summary>
    internal const int StepsUntilYielding = 20;

    /// <summary>How long discovery gets, once there is someone to join.</summary>
    internal const int StepsUntilFallback = 30;

    private readonly string _self = cluster.Self.ToString();
    private int _leftToDiscovery, _outnumbered;
    private int _sinceOutage = Grace, _sinceJoin = Grace;
    private bool _hasJoined;

    /// <summary>Akka can take seconds to make a founder a member, and no other node may found meanwhile.</summary>
    private bool _isFounding;

    /// <summary>It blocks. Without the database a node can still join its seeds.</summary>
    public void Step()
    {
        try
        {
            StepWithDatabase();
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            _sinceOutage = 0;
            Join([]);
        }
    }

    private void StepWithDatabase()
    {
        var isMember = cluster.IsMember;
        _hasJoined |= isMember;
        _isFounding &= !isMember;
        if (isMember || _isFounding)
            table.Heartbeat(_self);
        else
            table.Remove(_self);

        var others = table.Living().FindAll(address => address != _self).ConvertAll(Address.Parse);
        if (isMember)
            YieldToLarger(others);
        else if (!_hasJoined && others.Count == 0 && _sinceOutage >= Grace && table.TryHeartbeatAsFounder(_self))
            Found();
        else
            Join(others);
        _sinceOutage++;
    }

    private void Found()
    {
        (_hasJoined, _isFounding) = (true, true);
        cluster.Found();
    }

    private void Join(List<Address> living)
    {
        List<Address> contacts = [.. living.Union(seeds).Where(address => address != cluster.Self)];
        if (_hasJoined || (contacts.Count > 0 && WaitsForDiscovery()) || ++_sinceJoin < Grace || contacts.Count == 0)
            return;

        _sinceJoin = 0;
        cluster.Join(contacts);
    }

    /// <summary>It does not wait for ever, or an outage of the Kubernetes API would keep the node out.</summary>
    private bool WaitsForDiscovery()
    {
        if (discovers && ++_leftToDiscovery == StepsUntilFallback)
        {
            cluster.Warn($"Discovery has not brought this node into the cluster in {StepsUntilFallback} seconds, so it "
                + "joins the members that the database lists. Check the label selector, and that pods reach each "
                + "other's management port.");
        }

        return discovers && _leftToDiscovery < StepsUntilFallback;
    }

    private void YieldToLarger(List<Address> living)
    {
        var (ours, order) = (cluster.Members, Member.AddressOrdering);
        var theirs = living.Except(ours).ToList();
        var lead = theirs.Count != ours.Count
            ? theirs.Count - ours.Count
            : order.Compare(ours.Min(order), theirs.Min(order));
        _outnumbered = lead > 0 ? _outnumbered + 1 : 0;
        if (_outnumbered >= StepsUntilYielding)
            cluster.Leave();
    }
}
