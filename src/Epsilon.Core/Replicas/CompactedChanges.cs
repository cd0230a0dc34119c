using System.Collections.Immutable;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Replicas;

/// <summary>
/// The changes on one snapshot, once a compaction has taken them in, and the way to those on the next. The replica
/// refers only to the latest, which is empty, so the others take memory only while the feed of a slow edge holds one.
/// </summary>
/// <remarks>
/// An edge takes minutes to check a large snapshot. If a compaction in that time cost it another, it might never end.
/// </remarks>
internal sealed class CompactedChanges
{
    /// <summary>An edge that has stopped reading must not hold more and more.</summary>
    public const int MostKept = 3;

    private WeakReference<CompactedChanges>[] _earlier = [];
    private volatile Closed? _closed;

    /// <summary>Takes the changes that a compaction has merged, and returns the place for those that follow.</summary>
    public CompactedChanges Close(ImmutableList<ChangesCommitted> steps)
    {
        var next = new CompactedChanges { _earlier = [.. _earlier.TakeLast(MostKept - 1), new(this)] };
        _closed = new Closed(steps, next);
        if (_earlier.Length == MostKept && _earlier[0].TryGetTarget(out var oldest))
            oldest._closed = null;
        return next;
    }

    /// <summary>The part, from this one on, that has a version. Null if none has.</summary>
    public (CompactedChanges Part, ImmutableList<ChangesCommitted> Steps)? Find(long version)
    {
        for (var part = this; part._closed is { } closed; part = closed.Next)
        {
            if (closed.Steps is [var first, ..] && first.Version <= version && version <= closed.Steps[^1].Version)
                return (part, closed.Steps);
        }

        return null;
    }

    private sealed record Closed(ImmutableList<ChangesCommitted> Steps, CompactedChanges Next);
}
