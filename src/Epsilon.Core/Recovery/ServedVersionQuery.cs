using Akka.Cluster;
using Epsilon.Core.Clustering;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Recovery;

/// <summary>Asks the core nodes which versions of a zone they and their edges have served.</summary>
internal sealed class ServedVersionQuery(Cluster cluster, NodeState node, bool hasPeers, TimeProvider time)
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(2);

    /// <summary>How long the other nodes and the edges get to find a node that has started.</summary>
    private static readonly TimeSpan StartPeriod = TimeSpan.FromSeconds(15);

    private readonly long _started = time.GetTimestamp();

    /// <summary>It blocks. Only other nodes are said to hold a version.</summary>
    public Answers Run(string id, CancellationToken cancellation)
    {
        var asked = cluster.Others(NodeActor.Name).ToList();
        var answers = asked.DescribeAsync(id, Timeout, cancellation).GetAwaiter().GetResult();
        var own = node.ServedVersionsOf(id).Select(served => new ServedVersion(served) { IsHeld = false });
        var hasSilentNode = answers.Count < asked.Count;
        var isComplete = !hasPeers
            || (!hasSilentNode && cluster.State.Unreachable.Count == 0 && time.GetElapsedTime(_started) >= StartPeriod);
        return new Answers([.. own, .. answers.SelectMany(answer => answer.Served)], hasSilentNode, isComplete);
    }

    /// <param name="HasSilentNode">Whether a node that passes for reachable has not answered.</param>
    /// <param name="IsComplete">Whether all who may know a later version have had their say.</param>
    public sealed record Answers(List<ServedVersion> Versions, bool HasSilentNode, bool IsComplete);
}
