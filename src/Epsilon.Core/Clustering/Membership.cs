using Akka.Actor;
using Akka.Cluster;
using Akka.Event;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Clustering;

/// <summary>Where the members of a cluster show that they live. The methods block, and may fail.</summary>
internal interface IMemberTable
{
    void Heartbeat(string address);

    void Remove(string address);

    /// <summary>Those who have signed in the last seconds.</summary>
    List<string> Living();

    /// <summary>Signs only if nobody else lives, and for only one of several who try at once.</summary>
    bool TryHeartbeatAsFounder(string address);
}

internal sealed class MemberTable(Postgres database) : IMemberTable
{
    private const string IsFresh = "seen > now() - interval '5 seconds'";

    /// <summary>Nobody could sign while the database was away.</summary>
    private const string IsJustBack = "pg_postmaster_start_time() > now() - interval '5 seconds'";
    private const string OrAgain = "ON CONFLICT (address) DO UPDATE SET seen = now()";

    public void Heartbeat(string address) => database.Run($"INSERT INTO members VALUES ($1, now()) {OrAgain}", address);

    public void Remove(string address) => database.Run("DELETE FROM members WHERE address = $1", address);

    public List<string> Living() =>
        database.Query($"SELECT address FROM members WHERE {IsFresh}", row => row.GetString(0));

    public bool TryHeartbeatAsFounder(string address) => database.RunExclusively(
        $"""
        INSERT INTO members SELECT $1, now()
        WHERE NOT EXISTS (SELECT FROM members WHERE {IsFresh} OR (address <> $1 AND {IsJustBack})) {OrAgain}
        """,
        address) > 0;
}

/// <summary>
/// Brings a node into the cluster. Seeds alone would let one that is cut off found a second cluster, so the database
/// decides: a node founds one only if no member lives. Should there be two all the same, the smaller dissolves.
/// With discovery, joining is left to <see cref="Bootstrapping"/> for as long as that may take.
/// </summary>
internal sealed class Membership(Cluster cluster, IMemberTable table, IReadOnlyList<Address> seeds, TimeProvider time)
{
    /// <summary>
    /// How many steps the members get to sign again after the database was away, and to answer a join.
    /// </summary>
    private const int Grace = 3;

    /// <summary>Longer than a member that was dropped takes to notice.</summary>
    private const int StepsUntilYielding = 20;

    /// <summary>How long discovery gets, once there is someone to join.</summary>
    private const int StepsUntilFallback = 30;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly string _self = cluster.SelfAddress.ToString();
    private readonly bool _discovers =
        cluster.System.Settings.Setup.Get<NodeEndpoint>() is { HasValue: true, Value.Discovers: true };

    private int _leftToDiscovery;
    private int _sinceOutage = Grace;
    private int _sinceJoin = Grace;
    private int _outnumbered;
    private bool _hasJoined;

    /// <summary>Akka can take seconds to make a founder a member, and no other node may found meanwhile.</summary>
    private bool _isFounding;

    /// <summary>Blocks until the actor system ends.</summary>
    public void Run()
    {
        if (_discovers)
            _ = Task.Run(() => Bootstrapping.StartAsync(cluster.System));
        do
            Try(Step);
        while (Task.WaitAny(cluster.System.WhenTerminated, Task.Delay(Interval, time)) != 0);
    }

    private void Try(Action step)
    {
        try
        {
            step();
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            _sinceOutage = 0;
            Join([]);
        }
    }

    private void Step()
    {
        var isMember = cluster.SelfMember.Status is MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up;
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
        cluster.Join(cluster.SelfAddress);
    }

    private void Join(List<Address> living)
    {
        List<Address> contacts = [.. living.Union(seeds).Where(address => address != cluster.SelfAddress)];
        if (_hasJoined || (contacts.Count > 0 && WaitsForDiscovery()) || ++_sinceJoin < Grace || contacts.Count == 0)
            return;
        _sinceJoin = 0;
        cluster.JoinSeedNodes(contacts);
    }

    /// <summary>Not for ever, or an outage of the Kubernetes API would keep the node out.</summary>
    private bool WaitsForDiscovery()
    {
        if (_discovers && ++_leftToDiscovery == StepsUntilFallback)
        {
            Logging.GetLogger(cluster.System, typeof(Membership)).Warning(
                "Discovery has not brought this node into the cluster in {0} seconds, so it joins the members that "
                + "the database lists. Check the label selector, and that pods reach each other's management port.",
                StepsUntilFallback * Interval.TotalSeconds);
        }

        return _discovers && _leftToDiscovery < StepsUntilFallback;
    }

    private void YieldToLarger(List<Address> living)
    {
        var ours = cluster.State.Members.Select(member => member.Address).ToList();
        var theirs = living.Except(ours).ToList();
        var order = theirs.Count != ours.Count
            ? theirs.Count - ours.Count
            : Member.AddressOrdering.Compare(ours.Min(Member.AddressOrdering), theirs.Min(Member.AddressOrdering));
        _outnumbered = order > 0 ? _outnumbered + 1 : 0;
        if (_outnumbered >= StepsUntilYielding)
            cluster.Down(cluster.SelfAddress);
    }
}
