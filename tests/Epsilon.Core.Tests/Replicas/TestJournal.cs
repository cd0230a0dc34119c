using System.Collections.Concurrent;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Replicas;

/// <summary>A journal to which a test commits as a zone's actor on another node would.</summary>
internal sealed class TestJournal : IJournalReader, IDisposable
{
    private readonly ConcurrentDictionary<string, ZoneState> _states = [];
    private readonly SnapshotStore _snapshots;
    private readonly JournalFile _file;
    private readonly JournalReader _reader;

    public TestJournal(string path, SnapshotStore snapshots)
    {
        (_snapshots, _file) = (snapshots, new JournalFile(path));
        _file.Run("PRAGMA synchronous = OFF");
        (_reader, Writer) = (new JournalReader(_file), new JournalWriter(_file));
    }

    public JournalWriter Writer { get; }

    /// <summary>Runs before each poll, and may block or throw.</summary>
    public Action? OnPoll { get; set; }

    /// <summary>The same, before the events of a zone are read.</summary>
    public Action<string>? OnRead { get; set; }

    public JournalNews Poll(bool wantsAll)
    {
        OnPoll?.Invoke();
        return _reader.Poll(wantsAll);
    }

    public EventId HeadOf(string id) => _reader.HeadOf(id);

    public ZoneState Read(string id)
    {
        OnRead?.Invoke(id);
        return _reader.Read(id);
    }

    public List<JournalEntry>? After(string id, ZoneState known)
    {
        OnRead?.Invoke(id);
        return _reader.After(id, known);
    }

    public IEnumerable<JournalEntry> Backward(string id, long last, long first) => _reader.Backward(id, last, first);

    public void Dispose() => _file.Dispose();

    /// <summary>Deletes the events of <c>t.</c> whose number meets a condition, unknown to their writer.</summary>
    public void Delete(string condition) =>
        _file.Run($"DELETE FROM journal WHERE persistence_id = 'zone-t.' AND sequence_number {condition}");

    /// <summary>The writer of <c>t.</c> goes on from what is stored, as a new one would.</summary>
    public void Reopen() => _states["t."] = _reader.Read("t.");

    public ZoneState StateOf(string id) => _states.GetValueOrDefault(id, ZoneState.Empty);

    public ZoneVersion DataOf(string id) => StateOf(id).Replay(_snapshots)!;

    public void Load(string records, string id = "t.")
    {
        var zone = ZoneText.With(records, id);
        Load(zone.Apply(Changeset.SettingSerial(zone, StateOf(id).Serial?.Next ?? zone.Serial)), SigningMode.Off);
    }

    public void Load(ZoneVersion data, SigningMode mode) =>
        Store(data, mode, StateOf($"{data.Origin}").Version + 1, NewStamp());

    public void AddKeys(ZoneKeys keys) => Commit($"{keys.Origin}", KeysCreated.From(keys));

    public void Fold(string id = "t.") =>
        Store(DataOf(id), StateOf(id).Mode!.Value, StateOf(id).Version, StateOf(id).Stamp);

    /// <summary>Returns what commits the compaction, once other changes have been.</summary>
    public Action BeginFold(string id = "t.")
    {
        var state = StateOf(id);
        var (zone, manifest) =
            _snapshots.Create(state.Origin!.Value, 0, path => DataOf(id).Fold(path), new Workspace());
        var happened = SnapshotCommitted.From(zone, state.Version, manifest, state.Provenance!);
        (happened.Stamp, happened.CompactedAt) = (state.Stamp, state.Sequence);
        return () => Commit(id, happened);
    }

    public void Change(string lines, string id = "t.")
    {
        var (state, changes) = (StateOf(id), ZoneText.Changes(lines, id));
        var soa = Changeset.SettingSerial(DataOf(id), state.Serial!.Value.Next);
        changes = new Changeset([.. soa.Deleted, .. changes.Deleted], [.. soa.Added, .. changes.Added]);
        var happened = ChangesCommitted.From(changes, state.Version + 1, state.Serial.Value.Next);
        (happened.Follows, happened.Stamp) = (state.Stamp, NewStamp());
        Commit(id, happened);
    }

    public void Remove(string id = "t.") =>
        Commit(id, ZoneRemoved.From(Name.Parse(id), StateOf(id).Version + 1, StateOf(id).Serial!.Value, null));

    private static ulong NewStamp() => (ulong)Random.Shared.NextInt64();

    private void Store(ZoneVersion data, SigningMode mode, long version, ulong stamp)
    {
        var (zone, manifest) = _snapshots.Create(data.Origin, 0, path => data.Fold(path), new Workspace());
        var happened = SnapshotCommitted.From(zone, version, manifest, new Provenance(mode, []));
        happened.Stamp = stamp;
        Commit($"{data.Origin}", happened);
    }

    private void Commit(string id, IZoneEvent happened)
    {
        var state = StateOf(id);
        var entry = new JournalEntry(state.Head.Next(DateTimeOffset.UtcNow), happened);
        _states[id] = state.Apply(entry);
        Assert.Equal(CommitOutcome.Confirmed, Writer.Append(id, state.Head, [entry]));
    }
}
