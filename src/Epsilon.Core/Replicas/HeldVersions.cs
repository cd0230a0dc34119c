using System.Collections.Concurrent;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Replicas;

/// <summary>
/// What a node knows of the versions that are held for review. They are kept apart from the replica, so that no signer
/// and no edge can come by one. Any thread may read it.
/// </summary>
internal sealed class HeldVersions(ZoneReplicas replicas)
{
    /// <summary>By id, the zones with a version that is held or was discarded.</summary>
    private readonly ConcurrentDictionary<string, Entry> _zones = [];

    public IEnumerable<string> Ids => _zones.Keys;

    public IEnumerable<HeldVersion> All => Ids.Select(id => StateOf(id)?.Held).OfType<HeldVersion>();

    public HeldVersion? this[Name origin] => StateOf(ZoneId.Of(origin))?.Held;

    /// <inheritdoc cref="ZoneState.LastHeld"/>
    public HeldVersion? LastOf(Name origin) => StateOf(ZoneId.Of(origin))?.LastHeld;

    /// <summary>The latest that this node knows. The replica has none of a zone that has never been served.</summary>
    public ZoneState? StateOf(string id) =>
        (_zones.GetValueOrDefault(id)?.State, replicas[id]?.State) is var (own, served)
        && (own is null || served?.Sequence >= own.Sequence) ? served : own;

    /// <summary>
    /// Takes a state that was just written or read, in the zone's turn. A version that is new to this node is fetched,
    /// so that the node can store it again if the database loses it.
    /// </summary>
    /// <param name="data">The held version, if the caller has it.</param>
    public void Note(string id, ZoneState state, SnapshotStore snapshots, ZoneVersion? data = null)
    {
        var known = _zones.GetValueOrDefault(id);
        if (known is null && state.LastHeld is null)
            return;

        var isSame = known?.State.Held?.Id == state.Held?.Id;
        var fetch = state.Held is not { } held ? null
            : data is not null ? Task.FromResult(data)
            : isSame ? known!.Data
            : Background.OnOwnThread(() => Read(held, snapshots));
        if (state.LastHeld is null)
            _zones.TryRemove(id, out _);
        else
            _zones[id] = new Entry(state, fetch);
        if (!isSame && known?.State.Held is { } ended)
            snapshots.DiscardFile(ended.Origin, ended.Content.Snapshot);
        replicas.SignalChange();
    }

    /// <summary>Null unless this node has fetched it.</summary>
    public ZoneVersion? DataIfFetched(HeldVersion held) =>
        _zones.GetValueOrDefault(ZoneId.Of(held.Origin)) is { Data.IsCompletedSuccessfully: true } entry
        && entry.State.Held!.Id == held.Id
            ? entry.Data.Result
            : null;

    /// <summary>It blocks.</summary>
    /// <exception cref="RefusalException">It is damaged, or gone from the database.</exception>
    public ZoneVersion Open(HeldVersion held, SnapshotStore snapshots)
    {
        try
        {
            return DataIfFetched(held) ?? Read(held, snapshots);
        }
        catch (InvalidDataException error)
        {
            throw new RefusalException(
                $"The held version {held.Id} cannot be read. {error.Message} Unless it has just been replaced, load or "
                + "transfer it again.",
                Trouble.Conflict);
        }
    }

    private static ZoneVersion Read(HeldVersion held, SnapshotStore snapshots) =>
        new(snapshots.Open(held.Origin, held.Content.Snapshot));

    private sealed record Entry(ZoneState State, Task<ZoneVersion>? Data);
}
