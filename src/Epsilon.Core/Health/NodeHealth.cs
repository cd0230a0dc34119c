using Epsilon.Core.Clustering.Wire;
using Epsilon.Replication.Wire;
using Google.Protobuf;

namespace Epsilon.Core.Health;

/// <summary>What one node tells the others about the health of zones.</summary>
/// <param name="Flags">By setting, a hash of its value. It is empty for a node of release 0.1.0.</param>
/// <param name="EdgesWithoutPolicies">The edges that follow it, and whose release takes no policy.</param>
internal sealed record NodeHealth(
    IReadOnlyList<ZoneProblem> Problems,
    IReadOnlyDictionary<string, ulong> Flags,
    IReadOnlyList<string> EdgesWithoutPolicies)
{
    /// <summary>
    /// In octets, so that it fits one message between nodes. Beyond the first, problems are told without reasons.
    /// </summary>
    private const int RoomForReasons = 40_000, Room = 80_000;

    private const int LongestReason = 500;

    public static readonly NodeHealth Unknown = new([], new Dictionary<string, ulong>(), []);

    /// <summary>How many revoked tokens it knows of.</summary>
    public int Revocations { get; init; }

    /// <summary>How many more zones have a problem than the node had room to tell.</summary>
    public int Untold { get; init; }

    /// <summary>It costs in proportion to the zones that have a problem.</summary>
    public static NodeHealth Of(NodeState node, OwnEdge? own)
    {
        var ofOwnEdge = own is null ? [] : EdgeProblems.OfCanary(own.Name, own.Totals().Canary);
        return new(
            [.. node.Problems.All, .. node.Edges.Keys.SelectMany(edge => edge.Problems()), .. ofOwnEdge],
            node.Policies.Current.FlagDigests,
            [.. node.Edges.Keys.Where(edge => !edge.TakesPolicy).Select(edge => edge.Name)])
        {
            Revocations = node.Policies.Current.Stored.Tokens.Revoked.Count,
        };
    }

    public static NodeHealth From(NodeView wire)
    {
        var unexplained = $"The core node {wire.Node} knows of too many problems to tell each reason. Ask that node.";
        var problems = wire.Problems.Select(one => new ZoneProblem(
            one.Origin.ToName(), new((HealthState)one.State, one.Reason.Length > 0 ? one.Reason : unexplained)));
        return new([.. problems], wire.Flags, wire.EdgesWithoutPolicies)
        {
            Revocations = wire.Revocations,
            Untold = wire.UntoldProblems,
        };
    }

    /// <summary>Each zone's worst problem is told, and the worst zones go first.</summary>
    public void AddTo(NodeView wire)
    {
        static string Shorten(string text) => text.Length > LongestReason ? $"{text[..LongestReason]}..." : text;

        var worst = Problems.OrderByDescending(one => one.Health.State).DistinctBy(one => one.Origin).ToList();
        var used = 0;
        foreach (var (origin, (state, reason)) in worst.TakeWhile(_ => used < Room))
        {
            var told = used < RoomForReasons ? Shorten(reason!) : "";
            wire.Problems.Add(new ProblemView { Origin = origin.ToWire(), State = (int)state, Reason = told });
            used += CodedOutputStream.ComputeTagSize(NodeView.ProblemsFieldNumber)
                + CodedOutputStream.ComputeMessageSize(wire.Problems[^1]);
        }

        wire.UntoldProblems = worst.Count - wire.Problems.Count;
        wire.Revocations = Revocations;
        wire.Flags.Add(Flags.ToDictionary());
        wire.EdgesWithoutPolicies.Add(EdgesWithoutPolicies.Take(1).Select(Shorten));
    }
}
