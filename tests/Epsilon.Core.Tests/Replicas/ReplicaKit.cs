using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Core.Link;
using Epsilon.Core.Policy;
using Epsilon.Core.Replicas;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Replication;

namespace Epsilon.Core.Tests.Replicas;

/// <summary>A node's replica and the journal that it follows, with no cluster around them.</summary>
public abstract class ReplicaKit : TestKit, INoImplicitSender, IZoneObserver
{
    private protected static readonly Name Origin = Name.Parse("t.");

    /// <summary>Records that take several chunks, and a file rather than the heap.</summary>
    private protected static readonly string Bulk =
        string.Join('\n', Enumerable.Range(0, 4500).Select(i => $"n{i} TXT {i}{new string('x', 240)}"));

    private readonly ChunkFile _chunks;

    private protected ReplicaKit()
        : base("""
            akka { loglevel = warning, stdout-loglevel = off }
            akka.test { single-expect-default = 30s, filter-leeway = 30s }
            """)
    {
        var folder = DataFolder.Open(Scratch.PathOf("data"));
        var snapshots = new SnapshotStore(folder, _chunks = new ChunkFile(folder.Chunks), isShared: true);
        Journal = new TestJournal(folder.Journal, snapshots);
        State.Policies.Start(new ZoneDefaults(new ZoneSettings(ZoneText.Policy, 0.1), UpdateSettings.Nobody));
        var signers = new SignerPool(null, () => [], Time);
        Services = new ZoneServices(
            State,
            new ReplicaWriter(Replicas, Sys.ActorOf(ReplicaActor.Props(Replicas.Catalog)), Time),
            Journal,
            Journal.Writer,
            folder,
            snapshots,
            new UploadStore(_chunks, Time),
            signers,
            new KeyCheck(signers, State, this, Time, CancellationToken.None),
            this,
            Time);
    }

    private protected Scratch Scratch { get; } = new();

    private protected WatchedClock Time { get; } = new();

    private protected NodeState State { get; } = new(new ZoneCatalog());

    private protected ZoneReplicas Replicas => State.Replicas;

    private protected TestJournal Journal { get; }

    private protected ZoneServices Services { get; }

    void IZoneObserver.Progress(Name origin, string stage, double share)
    {
        // Only a terminal shows it.
    }

    void IZoneObserver.Serving(ServedZone zone, bool isFromStorage)
    {
        // The tests look at the replica itself.
    }

    /// <summary>Puts all that the journal has of a zone into the replica.</summary>
    private protected CommittedVersion Replicate(string id = "t.")
    {
        new CatchUp(id, Services, CancellationToken.None).Run();
        return Replicas[id]!;
    }

    private protected Task Until(Func<bool> condition) =>
        AwaitConditionAsync(() => Task.FromResult(condition()), WatchedClock.Patience, TimeSpan.FromMilliseconds(5));

    /// <summary>Waits for the journal's last version of a zone, and compares the records.</summary>
    private protected async Task UntilServed(ZoneCatalog catalog, string id = "t.")
    {
        await Until(() => catalog[Name.Parse(id)]?.Number == Journal.StateOf(id).Version);
        Assert.Equal(Journal.DataOf(id).Records(), catalog[Name.Parse(id)]!.Data.Records());
    }

    protected override void AfterAll()
    {
        Shutdown();
        _chunks.Dispose();
        Journal.Dispose();
        Services.Folder.Dispose();
        Scratch.Dispose();
        base.AfterAll();
    }
}
