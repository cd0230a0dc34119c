using Epsilon.Core.Clustering.Wire;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Health;

/// <summary>What one node tells the others about the health of zones.</summary>
/// <param name="Flags">By setting, a hash of its value. It is empty for a node of release 0.1.0.</param>
/// <param name="EdgesWithoutPolicies">The edges that follow it, and whose release takes no policy.</param>
internal sealed record NodeHealth(
    IReadOnlyList<ZoneProblem> Problems,
    IReadOnlyDictionary<string, ulong> Flags,
    IReadOnlyList<string> EdgesWithoutPolicies)
{
    /// <summary>With these two it fits one message between nodes.</summary>
    private const int MostTold = 100, LongestReason = 500;

    public static readonly NodeHealth Unknown = new([], new Dictionary<string, ulong>(), []);

    /// <summary>How many revoked tokens it knows of.</summary>
    public int Revocations { get; init; }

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

    public static NodeHealth From(NodeView wire) => new(
        [.. wire.Problems.Select(one => new ZoneProblem(one.Origin.ToName(), new((HealthState)one.State, one.Reason)))],
        wire.Flags,
        wire.EdgesWithoutPolicies)
    {
        Revocations = wire.Revocations,
    };

    /// <summary>The worst problems go first. The rest show only at this node.</summary>
    public void AddTo(NodeView wire)
    {
        static string Shorten(string text) => text.Length > LongestReason ? $"{text[..LongestReason]}..." : text;

        wire.Problems.Add(Problems.OrderByDescending(one => one.Health.State).Take(MostTold).Select(one =>
            new ProblemView
            {
                Origin = one.Origin.ToWire(),
                State = (int)one.Health.State,
                Reason = Shorten(one.Health.Reason!),
            }));
        wire.Revocations = Revocations;
        wire.Flags.Add(Flags.ToDictionary());
        wire.EdgesWithoutPolicies.Add(EdgesWithoutPolicies.Take(1).Select(Shorten));
    }
}
