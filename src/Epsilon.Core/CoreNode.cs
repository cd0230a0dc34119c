using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Routing;
using Epsilon.Answering;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core;

/// <param name="Sessions">The number of signer actors, each with a session of its own.</param>
public sealed record CoreSettings(DataFolder Folder, IKeyStore KeyStore, int Sessions, ZoneSettings Zones);

/// <summary>
/// The roles zones and signer, as a cluster of one in an actor system made with <see cref="Clustering.CoreConfig"/>.
/// </summary>
public sealed class CoreNode : IDisposable
{
    /// <summary>A zone's shard is stored, so this never changes.</summary>
    private const int Shards = 32;

    private readonly ActorSystem _system;
    private readonly ZoneCatalog _catalog;
    private readonly SnapshotStore _snapshots;
    private readonly ZoneServices _services;
    private readonly IActorRef _zones;
    private readonly IActorRef _replica;

    /// <param name="catalog">Filled by the node's replica, for its signers and for an edge in the same process.</param>
    /// <exception cref="StorageException">The data folder cannot be used.</exception>
    public CoreNode(
        ActorSystem system, CoreSettings settings, ZoneCatalog catalog, IZoneObserver observer, TimeProvider time)
    {
        (_system, _catalog) = (system, catalog);
        try
        {
            _snapshots = new SnapshotStore(settings.Folder);
            StoredZones = _snapshots.Zones;
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            throw StorageException.Wrap(error, settings.Folder.Root);
        }

        var cluster = Cluster.Get(system);
        cluster.Join(cluster.SelfAddress);
        _replica = system.ActorOf(ReplicaActor.Props(catalog).WithDispatcher("replica-dispatcher"), "replica");
        Signers = StartSigners(system, settings, catalog, settings.Zones.Policy, time);
        _services = new(settings.Folder, _snapshots, new SignerPool(Signers), _replica, settings.Zones, observer, time);
        _zones = StartZones(system, _services);
    }

    /// <summary>Takes <see cref="SignDenials"/>.</summary>
    public IActorRef Signers { get; }

    /// <summary>The zones that had something stored when the node started.</summary>
    public IReadOnlyList<Name> StoredZones { get; }

    /// <summary>Claims a zone's names ahead of its first version.</summary>
    public void Expect(Name origin) => _replica.Tell(new ExpectZone(origin));

    /// <summary>Ends when the command has, which for a large load takes minutes.</summary>
    /// <param name="cancellation">Ends the wait, and not the command.</param>
    public async Task<ZoneReport> RunAsync(ZoneCommand command, CancellationToken cancellation)
    {
        var outcome = new TaskCompletionSource<ZoneReport>(TaskCreationOptions.RunContinuationsAsynchronously);
        _system.ActorOf(Props.Create<ErrandActor>(command, _zones, _services, outcome));
        var report = await outcome.Task.WaitAsync(cancellation).ConfigureAwait(false);

        // The replica goes on serving when a zone's actor stops.
        return report with { Serving = report.Serving ?? _catalog[command.Origin] };
    }

    /// <summary>Call once the actor system has ended.</summary>
    public void Dispose() => _snapshots.Dispose();

    private static IActorRef StartSigners(
        ActorSystem system, CoreSettings settings, ZoneCatalog catalog, SigningPolicy policy, TimeProvider time) =>
        system.ActorOf(
            Props.Create(() => new SignerActor(settings.KeyStore, catalog, policy, time))
                .WithDispatcher("signer-dispatcher")
                .WithRouter(new SmallestMailboxPool(settings.Sessions)
                    .WithSupervisorStrategy(SupervisorStrategy.DefaultStrategy)),
            "signers");

    private static IActorRef StartZones(ActorSystem system, ZoneServices services) =>
        ClusterSharding.Get(system).Start(
            "zones",
            id => Props.Create(() => new ZoneActor(id, services)),
            ClusterShardingSettings.Create(system),
            HashCodeMessageExtractor.Create(
                Shards, message => message is ZoneActor.Hail hail ? ZoneId.Of(hail.Origin) : null));
}
