using System.Collections.Concurrent;
using System.Collections.Immutable;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Mirroring;

/// <summary>A journal in memory, to which a test commits as a zone's actor on another node would.</summary>
internal sealed class TestJournal(SnapshotStore snapshots) : IJournalReader
{
    private readonly ConcurrentDictionary<string, ImmutableList<IZoneEvent>> _events = [];

    /// <summary>Runs before each poll, and may block or throw.</summary>
    public Action? OnPoll { get; set; }

    /// <summary>The same, before the events of a zone are read.</summary>
    public Action<string>? OnRead { get; set; }

    /// <summary>A reader finds none of the first so many events, as after a compaction.</summary>
    public int Deleted { get; set; }

    public List<(string Id, long Sequence)> Heads()
    {
        OnPoll?.Invoke();
        return [.. _events.Select(zone => (zone.Key, zone.Value.Count))];
    }

    public List<(long Sequence, IZoneEvent Event)> After(string id, long sequence)
    {
        OnRead?.Invoke(id);
        return [.. _events[id].Select((happened, i) => (i + 1L, happened)).Skip(Math.Max((int)sequence, Deleted))];
    }

    public ZoneState StateOf(string id) => _events.GetValueOrDefault(id, [])
        .Aggregate(ZoneState.Empty, (state, happened) => state.Apply(happened, state.Sequence + 1));

    public ZoneVersion DataOf(string id) => StateOf(id).Replay(snapshots)!;

    public void Load(string records, string id = "t.") => Load(ZoneText.With(records, id), SigningMode.Off);

    public void Load(ZoneVersion data, SigningMode mode) =>
        Store(data, mode, StateOf($"{data.Origin}").Version + 1, NewStamp());

    public void AddKeys(ZoneKeys keys) => Commit($"{keys.Origin}", KeysCreated.From(keys));

    public void Fold(string id = "t.") =>
        Store(DataOf(id), StateOf(id).Mode!.Value, StateOf(id).Version, StateOf(id).Stamp);

    /// <summary>Returns what commits the fold, once other changes have been.</summary>
    public Action BeginFold(string id = "t.")
    {
        var state = StateOf(id);
        var (zone, manifest) = snapshots.Create(state.Origin!.Value, 0, path => DataOf(id).Fold(path), new Workspace());
        var happened = SnapshotCommitted.From(zone, state.Version, manifest, state.Provenance!);
        (happened.Stamp, happened.FoldedAt) = (state.Stamp, state.Sequence);
        return () => Commit(id, happened);
    }

    public void Change(string lines, string id = "t.")
    {
        var (state, changes) = (StateOf(id), ZoneText.Changes(lines, id));
        var happened = ChangesCommitted.From(changes, state.Version + 1, state.Serial!.Value);
        (happened.Follows, happened.Stamp) = (state.Stamp, NewStamp());
        Commit(id, happened);
    }

    public void Remove(string id = "t.") =>
        Commit(id, ZoneRemoved.From(Name.Parse(id), StateOf(id).Version + 1, default, request: null));

    private static ulong NewStamp() => (ulong)Random.Shared.NextInt64();

    private void Store(ZoneVersion data, SigningMode mode, long version, ulong stamp)
    {
        var (zone, manifest) = snapshots.Create(data.Origin, 0, path => data.Fold(path), new Workspace());
        var happened = SnapshotCommitted.From(zone, version, manifest, new Provenance(mode, []));
        happened.Stamp = stamp;
        Commit($"{data.Origin}", happened);
    }

    private void Commit(string id, IZoneEvent happened) =>
        _events[id] = _events.GetValueOrDefault(id, []).Add(happened);
}
