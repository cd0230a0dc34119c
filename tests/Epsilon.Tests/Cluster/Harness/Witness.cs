using System.Collections.Concurrent;

namespace Epsilon.Tests.Cluster;

/// <summary>Keeps exporting a zone from each core node, to see whether a serial ever has two contents.</summary>
internal sealed class Witness : IDisposable
{
    private readonly ConcurrentDictionary<ZoneContent, bool> _seen = [];
    private readonly List<Routine> _routines;

    public Witness(TestCluster cluster, string origin) => _routines =
    [
        .. cluster.Cores.Select(core => new Routine(TimeSpan.FromMilliseconds(500), () =>
        {
            if (ZoneContent.At(core, origin, TimeSpan.FromSeconds(2)) is { } content)
                _seen[content] = true;
        })),
    ];

    /// <summary>Stops, and returns each content that it saw, once.</summary>
    public List<ZoneContent> Finish()
    {
        _routines.ForEach(routine => routine.Finish());
        return [.. _seen.Keys];
    }

    public void Dispose() => _routines.ForEach(routine => routine.Dispose());
}
