using Epsilon.Answering;
using Epsilon.Core.Replicas;
using Epsilon.Dns;

namespace Epsilon.Core.Mirroring;

/// <summary>A core node's replica of every zone, as release 0.1.0 offered it.</summary>
[Obsolete("Epsilon no longer uses it. It is kept for programs that were built against release 0.1.0.")]
public sealed class Shelf(ZoneCatalog catalog)
{
    public ZoneCatalog Catalog => catalog;

    /// <inheritdoc cref="ZoneReplicas.IsCurrent"/>
    public bool IsCurrent
    {
        get => Node.Replicas.IsCurrent;
        set => Node.Replicas.IsCurrent = value;
    }

    /// <summary>Whether the cluster has a zone of which this node could read no version at all.</summary>
    public bool LacksZone => Node.Replicas.LacksZone;

    /// <inheritdoc cref="ZoneReplicas.HasDamage"/>
    public bool HasDamage => Node.Replicas.HasDamage;

    /// <summary>How many zones have events that this node could not follow.</summary>
    public int StuckZones => Node.Replicas.Stuck.Count;

    /// <inheritdoc cref="NodeState.EdgeLags"/>
    public IEnumerable<TimeSpan> EdgeLags => Node.EdgeLags;

    internal NodeState Node { get; } = new(catalog);

    /// <inheritdoc cref="ZoneReplicas.FirstExpiry"/>
    public DateTimeOffset? FirstExpiry(Name origin, TimeProvider time) => Node.Replicas.FirstExpiry(origin, time);

    /// <inheritdoc cref="ZoneReplicas.HasExpired"/>
    public bool HasExpired(Name origin) => Node.Replicas.HasExpired(origin);
}
