using Akka.Actor;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Dnssec;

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
    /// <summary>Null unless other nodes write to it too.</summary>
    public IJournalReader? Journal { get; init; }
}

/// <param name="MaxShrink">The share of its names that a zone of over 1,000 may lose in one unforced load.</param>
public sealed record ZoneSettings(SigningPolicy Policy, double MaxShrink);
