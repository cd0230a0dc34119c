using Akka.Actor;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Zones;

/// <summary>What all the zone actors of a node share.</summary>
internal sealed record ZoneServices(
    DataFolder Folder,
    SnapshotStore Snapshots,
    UploadStore Uploads,
    SignerPool Signers,
    Shelf Shelf,
    IActorRef Replica,
    ZoneSettings Settings,
    IZoneObserver Observer,
    TimeProvider Time)
{
    /// <summary>Null only where no zone actor runs.</summary>
    public JournalTable? Journal { get; init; }
}
