using Akka.Actor;
using Epsilon.Core.Clustering;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Tests.Clustering;

public sealed class MembershipDecisionTests
{
    private static readonly Address A = At("a"), B = At("b"), C = At("c");

    private readonly Table _table = new();

    [Fact]
    public void Of_nodes_that_start_together_one_founds_and_the_others_join_it()
    {
        var (a, b) = (new Node(A, _table, seeds: [A, B]), new Node(B, _table, seeds: [A, B]));

        Run(10, b, a);

        Assert.Equal(["found"], b.Actions);
        Assert.Equal(["join b"], a.Actions.Distinct());
    }

    [Fact]
    public void A_node_that_loses_the_race_to_found_does_not()
    {
        var a = new Node(A, _table);
        _table.BeforeFounding = () => _table.Heartbeat($"{B}");

        Run(10, a);

        Assert.Equal(["join b"], a.Actions.Distinct());
    }

    [Fact]
    public void Without_its_database_a_node_joins_its_seeds_and_never_founds()
    {
        var a = new Node(A, _table, seeds: [A, C]);
        _table.IsAway = true;

        Run(100, a);

        Assert.Equal(["join c"], a.Actions.Distinct());
    }

    [Fact]
    public void After_an_outage_the_members_get_time_to_show_themselves()
    {
        var a = new Node(A, _table);
        _table.IsAway = true;
        Run(1, a);
        _table.IsAway = false;

        Run(MembershipDecisions.Grace, a);
        Assert.Empty(a.Actions);
        Run(1, a);
        Assert.Equal(["found"], a.Actions);
    }

    [Fact]
    public void A_member_that_was_dropped_founds_no_second_cluster()
    {
        var a = new Node(A, _table) { Members = [A, B] };
        Run(1, a);

        a.Members = [];
        Run(100, a);

        Assert.Empty(a.Actions);
        Assert.Empty(_table.Living());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Of_two_clusters_the_smaller_dissolves_or_else_that_with_the_later_address(bool isLarger)
    {
        Address[] members = isLarger ? [B, C] : [B];
        var a = new Node(A, _table) { Members = [A] };
        Node[] others = [.. members.Select(address => new Node(address, _table) { Members = members })];

        Run(MembershipDecisions.StepsUntilYielding - 1, [a, .. others]);
        Assert.Empty(others.Append(a).SelectMany(node => node.Actions));
        Run(2, [a, .. others]);

        Assert.Equal(isLarger, a.Actions.Contains("leave"));
        Assert.All(others, node => Assert.Equal(!isLarger, node.Actions.Contains("leave")));
    }

    [Fact]
    public void Discovery_gets_its_time_before_the_node_joins_by_the_database()
    {
        _table.Heartbeat($"{B}");
        var a = new Node(A, _table, discovers: true);

        Run(MembershipDecisions.StepsUntilFallback - 1, a);
        Assert.Empty(a.Actions);
        Run(1, a);
        Assert.Equal(["warn", "join b"], a.Actions);
    }

    private static Address At(string host) => new("akka.tcp", "epsilon", host, 4053);

    private static void Run(int steps, params Node[] nodes)
    {
        for (var step = 0; step < steps; step++)
            Array.ForEach(nodes, node => node.Decisions.Step());
    }

    private sealed class Node : IClusterControl
    {
        public Node(Address self, Table table, Address[]? seeds = null, bool discovers = false)
        {
            Self = self;
            Decisions = new MembershipDecisions(this, table, seeds ?? [], discovers);
        }

        public MembershipDecisions Decisions { get; }

        public List<string> Actions { get; } = [];

        public Address Self { get; }

        public IReadOnlyList<Address> Members { get; set; } = [];

        public bool IsMember => Members.Count > 0;

        public void Found() => Actions.Add("found");

        public void Join(IReadOnlyList<Address> contacts) =>
            Actions.Add($"join {string.Join(' ', contacts.Select(one => one.Host))}");

        public void Leave() => Actions.Add("leave");

        public void Warn(string message) => Actions.Add("warn");
    }

    private sealed class Table : IMemberTable
    {
        public bool IsAway { get; set; }

        public Action? BeforeFounding { get; set; }

        private HashSet<string> Rows { get => IsAway ? throw new SqliteException("away", 1) : field; } = [];

        public void Heartbeat(string address) => Rows.Add(address);

        public void Remove(string address) => Rows.Remove(address);

        public List<string> Living() => [.. Rows];

        public bool TryHeartbeatAsFounder(string address)
        {
            BeforeFounding?.Invoke();
            return Rows.Count == 0 && Rows.Add(address);
        }
    }
}
