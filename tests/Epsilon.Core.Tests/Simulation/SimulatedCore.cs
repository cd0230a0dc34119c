using System.Text;
using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>Stands for the zone's actor: it runs commands, puts versions into service, and crashes.</summary>
internal sealed class SimulatedCore : ICommandInputs
{
    private readonly World _world;
    private readonly Chores _chores;
    private ServedZone? _serving;
    private DateTimeOffset _servedSince;
    private string _file = "";
    private ZoneFile? _open;

    public SimulatedCore(World world) =>
        (_world, _chores, Zone) = (world, new(world), new(world, OnCommitted));

    public StoredZone Zone { get; }

    public KeyBook Book => View.Book;

    public bool IsUp { get; private set; } = true;

    public bool IsSigning => IsUp && _serving is not null && Zone.State.IsSignedHere;

    public DateTimeOffset? Due { get; private set; }

    /// <summary>Set to have it crash just after its next version, for so long.</summary>
    public Func<TimeSpan>? CrashAfterVersion { get; set; }

    public ZoneView View => new(World.Origin, Zone.State, Zone.Data, _serving, _world.Policy.Current, _world.Now)
    {
        Inputs = this,
        ServedSince = _serving is null ? null : new[] { _servedSince, _chores.EdgeHadStep }.Max(),
        HasFollowers = () => _world.Servers.HasEdge && _world.Omission != Omission.TtlsAtEdges,
    };

    /// <summary>Carries out a command and the upkeep after it. Returns its warnings, or null if it failed.</summary>
    /// <param name="onDecided">Gets the warnings before anything is committed.</param>
    public string? Run(ZoneCommand command, string file = "", Action<string>? onDecided = null)
    {
        if (!IsUp)
            return null;

        var (diagnostics, isDone) = (new Diagnostics(), false);
        string Warnings() => string.Join(' ', diagnostics.Kept.Select(one => one.Message));
        _world.Note(command.GetType().Name);
        _file = file;
        UnlessCrashing(() =>
        {
            try
            {
                if (command.Traits.Needs == Needs.Service)
                    View.RequireZone();
                if (command.Traits.AsksParent(_serving))
                    _world.Parent.Tell();
                var proposal = command.Decide(View, diagnostics);
                onDecided?.Invoke(Warnings());
                Zone.Commit(proposal);
                isDone = true;
            }
            catch (Exception error) when (error is RefusalException or KeyStoreException)
            {
                _world.Note($"refused: {error.Message}");
            }
        });
        _open?.Dispose();
        _open = null;
        Upkeep(hasAskedParent: command is NoteParentDs);
        return isDone ? Warnings() : null;
    }

    public void Upkeep(bool hasAskedParent = false)
    {
        Due = null;
        if (IsUp && Zone.Data is not null)
            UnlessCrashing(() => Due = _chores.Run(hasAskedParent));
    }

    public void Crash(TimeSpan length)
    {
        _world.Disturb("crash", length);
        (IsUp, Due) = (false, null);
        _world.Servers.DropTransfers();
        _world.Agenda.After(length, () =>
        {
            _world.Note("restart");
            Zone.Reload();
            _chores.Forget();
            (IsUp, _servedSince) = (true, _world.Omission == Omission.Restart ? _servedSince : _world.Now);
            _world.Servers.Notify();
            Upkeep();
        });
    }

    public void Publish()
    {
        var state = Zone.State;
        _servedSince = _serving is null ? _world.Now : _servedSince;
        _serving = Zone.Data is null ? null : new ServedZone(Zone.Data, state.Version, state.Mode!.Value, state.Keys);
        _world.Servers.Publish(_serving);
    }

    public ZoneFile ReadZone(string path, Upload? upload, Diagnostics diagnostics)
    {
        using var content = new MemoryStream(Encoding.ASCII.GetBytes(_file));
        return _open = ZoneFile.Read(path, World.Origin, diagnostics, new Workspace(), content);
    }

    public Changeset ReadChanges(Upload upload) => throw new NotSupportedException();

    public IReadOnlyList<NameEdit> ReadEdits(Upload upload) => throw new NotSupportedException();

    public ZoneVersion ReadVersion(ZoneState state, Serial serial) => throw new NotSupportedException();

    public Serial? FindReplacedRemoval(ZoneState state) => null;

    public ZoneVersion ReadHeld(HeldVersion held) => throw new NotSupportedException();

    public ZoneVersion? ReadBaseOf(ZoneState state, HeldVersion held) => throw new NotSupportedException();

    private static void UnlessCrashing(Action work)
    {
        try
        {
            work();
        }
        catch (OperationCanceledException)
        {
            // The restart is planned.
        }
    }

    /// <summary>The chores put a first version into service, since a backup's signatures may have expired.</summary>
    private void OnCommitted(IZoneEvent happened)
    {
        _world.History.Record(Zone.State, happened);
        if (happened is StatusChanged || _serving is null)
            return;

        Publish();
        if (CrashAfterVersion is { } length && Zone.Data is not null)
        {
            CrashAfterVersion = null;
            Crash(length());
            throw new OperationCanceledException();
        }
    }
}
