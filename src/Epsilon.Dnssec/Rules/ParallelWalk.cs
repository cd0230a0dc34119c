using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// Goes through a whole zone in stretches, on every core, and gives the findings in the zone's order.
/// </summary>
internal sealed class ParallelWalk
{
    private const int NodesPerStretch = 1024;
    private const int MostStretches = 512;

    private readonly ZoneVersion _zone;
    private readonly Workspace _workspace;
    private readonly List<byte[]> _starts;
    private readonly Findings?[] _findings;
    private int _taken = -1;
    private long _errors;

    public ParallelWalk(ZoneVersion zone, Workspace workspace)
    {
        (_zone, _workspace) = (zone, workspace);
        _starts = zone.Snapshot.Split((int)Math.Clamp(zone.Snapshot.Nodes / NodesPerStretch, 1, MostStretches));
        _findings = new Findings[_starts.Count];
    }

    /// <param name="check">Goes through one stretch, and returns what it found.</param>
    public Findings Run(Func<Stretch, Findings> check)
    {
        var workers = Enumerable.Range(1, Math.Min(Environment.ProcessorCount, _starts.Count) - 1)
            .Select(_ => Background.OnOwnThread(() => Work(check)))
            .ToArray();
        try
        {
            Work(check);
        }
        finally
        {
            Task.WhenAll(workers).GetAwaiter().GetResult();
        }

        var all = new Findings();
        foreach (var findings in _findings.OfType<Findings>())
            all.Add(findings);
        return all;
    }

    private void Work(Func<Stretch, Findings> check)
    {
        while (Interlocked.Read(ref _errors) < Dns.Diagnostics.Cap
            && Interlocked.Increment(ref _taken) is var index && index < _starts.Count)
        {
            if (index > 0)
                _workspace.Report("checking", index, _starts.Count);
            var findings = _findings[index] = check(
                new Stretch(_zone, _starts[index], _starts.ElementAtOrDefault(index + 1)));
            Interlocked.Add(ref _errors, findings.Errors);
        }
    }
}

/// <summary>The nodes from one key up to another, or to the end of the zone.</summary>
internal sealed class Stretch(ZoneVersion zone, byte[] start, byte[]? end)
{
    /// <summary>Visits each node, until there are more errors than anyone would read.</summary>
    public Findings Visit(Findings findings, Action<Node, Authority> visit)
    {
        var authorities = new AuthorityTracker(zone, start);
        foreach (var node in zone.From(start))
        {
            if (findings.IsFull || (end is not null && node.Key.SequenceCompareTo(end) >= 0))
                break;
            visit(node, authorities.Visit(node));
        }

        return findings;
    }
}
