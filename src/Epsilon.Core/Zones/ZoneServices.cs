using Epsilon.Answering;
using Epsilon.Core.Link;
using Epsilon.Core.Policy;
using Epsilon.Core.Recovery;
using Epsilon.Core.Replicas;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>The parts of a node from which the jobs of its zones are put together. No decision sees them.</summary>
internal sealed record ZoneServices(
    NodeState Node,
    ReplicaWriter ReplicaWriter,
    IJournalReader Journal,
    JournalWriter Writer,
    DataFolder Folder,
    SnapshotStore Snapshots,
    UploadStore Uploads,
    SignerPool Signers,
    KeyCheck KeyCheck,
    IZoneObserver Observer,
    TimeProvider Time)
{
    /// <summary>Null only where no zone's actor runs.</summary>
    public ServedVersionQuery? ServedVersions { get; init; }

    /// <inheritdoc cref="ServedVersions"/>
    public KnownEdges? Edges { get; init; }

    /// <summary>Tells the table of due times that a zone's actor is needed by then.</summary>
    public Action<Name, DateTimeOffset> WakeAt { get; init; } = (_, _) => { };

    /// <summary>Asks every core node for an edge of release 0.1.0, and gives its name. It blocks.</summary>
    public Func<string?> FindOldEdge { get; init; } = () => null;

    /// <summary>The address of a core node of release 0.1.0, if one is a member.</summary>
    public Func<string?> FindOldMember { get; init; } = () => null;

    public CoreMeters Meters { get; init; } = new();

    public ZoneReplicas Replicas => Node.Replicas;

    public Lanes Lanes => Node.Lanes;

    public PolicySet Policies => Node.Policies.Current;

    /// <summary>
    /// Announces a stored zone's first version on this node, and has its blocks and its keys checked.
    /// </summary>
    public void NoteServedFromStorage(ServedZone zone)
    {
        Observer.Serving(zone, isFromStorage: true);
        CheckRest(zone.Data);
        KeyCheck.Begin(zone.Origin, prepares: Writer.IsShared);
    }

    /// <summary>Has the blocks of a large snapshot checked and mended before a query comes to them.</summary>
    public void CheckRest(ZoneVersion zone) => _ = zone.Snapshot.CheckRestAsync(
        damage => Observer.Warn(
            zone.Origin,
            $"The stored snapshot is damaged, and some names fail. {damage} Load the zone from its file again."),
        Time);
}
