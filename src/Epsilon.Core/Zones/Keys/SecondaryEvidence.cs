using Epsilon.Core.Link;
using Epsilon.Dns;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Zones;

/// <summary>Finds out from the edges' reports which secondaries may still answer without one version.</summary>
internal sealed class SecondaryEvidence(Name origin, Serial wanted, NodeState node, KnownEdges known, TimeProvider time)
{
    /// <summary>An edge that restarts signs off, and its secondaries must not be forgotten meanwhile.</summary>
    private static readonly TimeSpan LongestRestart = TimeSpan.FromMinutes(10);

    /// <summary>By the edge's name, its last report since it has had the version, with a timestamp.</summary>
    private readonly Dictionary<string, (SecondaryReport Report, long At)> _reports = [];

    /// <summary>The addresses of the secondaries that were seen to have the version.</summary>
    private readonly HashSet<string> _level = [];

    /// <summary>From this timestamp on, no edge has let a secondary refresh an earlier version.</summary>
    private long? _edgesLevelAt;

    public Serial Wanted => wanted;

    /// <summary>
    /// Whether an edge that can report has yet to. What it said before it had the version may lack a secondary.
    /// </summary>
    public bool AwaitsReportOf(KnownEdge edge) =>
        edge.Secondaries is { } report && !(report.HasSerial && HasVersion(report.Serial));

    /// <summary>Takes a round of reports, and returns the addresses of the secondaries to wait for.</summary>
    public List<string> Update(List<KnownEdge> edges)
    {
        foreach (var edge in edges.Where(edge => edge.Secondaries is not null && !AwaitsReportOf(edge)))
            _reports[edge.Name] = (edge.Secondaries!, time.GetTimestamp());
        if (edges.TrueForAll(edge => edge.Has(wanted)))
            _edgesLevelAt ??= time.GetTimestamp();

        var reported = _reports.Values.Where(last => time.GetElapsedTime(last.At) < LongestRestart)
            .SelectMany(last => last.Report.Secondaries).ToList();
        _level.UnionWith(reported.Where(one => one.HasSerial && HasVersion(one.Serial)).Select(one => one.Address));

        // RFC 1034 4.3.5: a secondary that could not refresh for the expire time answers no more, unless it is seen to.
        var hasExpired = _edgesLevelAt is { } since && time.GetElapsedTime(since) >= known.ExpireOf(origin);

        // The policy's secondaries count even while no edge runs. Edges of release 0.1.0 do not notify them.
        var areAllOld = edges.Count > 0 && edges.TrueForAll(edge => edge is { Core: not null, Secondaries: null });
        var listed = hasExpired || areAllOld ? [] : known.SecondariesInPolicyOf(origin);
        var answering = reported.Where(one => one.HasSerial || !hasExpired).Select(one => one.Address);
        return [.. answering.Concat(listed).Except(_level).Order(StringComparer.Ordinal)];
    }

    /// <summary>A serial that the zone has not reached is another primary's, and blocks transfers.</summary>
    private bool HasVersion(uint serial) => !wanted.IsAfter(new Serial(serial))
        && node.Replicas[origin]?.State.Serial is { } latest && !new Serial(serial).IsAfter(latest);
}
