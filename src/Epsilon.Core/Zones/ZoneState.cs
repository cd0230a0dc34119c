using System.Collections.Immutable;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What a version was made from, and how.</summary>
/// <param name="IsVerified">Whether it is presigned, and its signatures were verified.</param>
internal sealed record Provenance(SigningMode Mode, IReadOnlyList<SourceFile> Sources, bool IsVerified = false);

/// <summary>What a zone's journal adds up to.</summary>
/// <param name="Changes">Those since the snapshot.</param>
internal sealed record ZoneState(ZoneKeys? Keys, SnapshotCommitted? Base, ImmutableList<ChangesCommitted> Changes)
{
    public static readonly ZoneState Empty = new(null, null, []);

    public Name? Origin => Base is null ? Keys?.Origin : new Name(Base.Origin.Span);

    public long Version => Changes.IsEmpty ? Base?.Version ?? 0 : Changes[^1].Version;

    public Serial? Serial => Base is null ? null : new Serial(Changes.IsEmpty ? Base.Serial : Changes[^1].Serial);

    public SigningMode? Mode => (SigningMode?)Base?.Mode;

    public Provenance? Provenance => Base is null ? null : new Provenance(
        Mode!.Value,
        SourceEntry.ToFiles(Changes.FindLast(changes => changes.Sources.Count > 0)?.Sources ?? Base.Sources),
        Base.Verified);

    public static ZoneState From(Checkpoint checkpoint) => new(checkpoint.Keys?.ToKeys(), checkpoint.Snapshot, []);

    public Checkpoint ToCheckpoint() => new() { Keys = Keys is null ? null : KeysCreated.From(Keys), Snapshot = Base };

    public ZoneState Apply(IZoneEvent happened) => happened switch
    {
        KeysCreated created => this with { Keys = created.ToKeys() },
        SnapshotCommitted snapshot => this with { Base = snapshot, Changes = [] },
        ChangesCommitted changes => this with { Changes = Changes.Add(changes) },
        _ => throw new ArgumentOutOfRangeException(nameof(happened)),
    };
}
