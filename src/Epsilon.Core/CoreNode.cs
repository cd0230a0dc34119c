using System.Net;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Event;
using Epsilon.Core.Clustering;
using Epsilon.Core.Link;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Recovery;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Core.Storage.PostgreSql;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core;

/// <summary>The roles zones and signer, in an actor system that <see cref="CoreConfig"/> made.</summary>
public sealed class CoreNode : IDisposable
{
    /// <summary>A zone's shard is stored, so this never changes.</summary>
    private const int Shards = 32;

    private const string SignersName = "signers";

    private readonly Cluster _cluster;
    private readonly ChunkFile? _chunks;
    private readonly JournalFile? _journal;
    private readonly Reception _reception;
    private readonly ZoneServices _services;
    private readonly MirrorHealth _health = new();
    private readonly Task _priming = Task.CompletedTask;

    /// <exception cref="StorageException">The data folder cannot be used.</exception>
    public CoreNode(ActorSystem system, CoreSettings settings, Shelf shelf, IZoneObserver observer, TimeProvider time)
    {
        var (database, snapshots) = (default(ISql), default(SnapshotStore));
        HashSet<Name> committed;
        try
        {
            void Warn(string message) => system.Log.Warning("{0}", message);
            database = settings.Database ?? (ISql)(_chunks = new ChunkFile(settings.Folder.Chunks, Warn));
            _journal = settings.Database is null ? new JournalFile(settings.Folder.Journal) : null;
            snapshots = new SnapshotStore(settings.Folder, database, isShared: _chunks is null);
            var withChunks = _chunks is null ? [] : snapshots.Zones;
            committed = _journal is null ? [] : CommittedZones.In(_journal, withChunks);
            StoredZones = [.. withChunks.Union(committed)];
            if (_journal is null)
                shelf.Served ??= new ServedVersionFile(settings.Folder.Served, Warn);
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            throw StorageException.Wrap(error, settings.Folder.Root);
        }

        _cluster = Cluster.Get(system);
        Join(settings, time);
        Signers = settings.KeyStore is { } store ? StartSigners(system, store, settings, shelf, time) : null;
        var journal = (IJournalDatabase?)_journal ?? new PostgresJournal(settings.Database!);
        _services = new ZoneServices(
            settings.Folder,
            snapshots,
            new UploadStore(database, time),
            new SignerPool(Signers, () => _cluster.Others(SignersName, Peers.SignerRole), time),
            shelf,
            system.ActorOf(ReplicaActor.Props(shelf.Catalog).WithDispatcher("replica-dispatcher"), "replica"),
            settings.Zones,
            observer,
            time)
        {
            Journal = new JournalReader(journal),
            Writer = new JournalWriter(journal),
            ServedVersions = new ServedVersionQuery(_cluster, shelf, hasPeers: settings.Endpoint is not null, time),
            Meters = settings.Meters,
        };
        shelf.CommittedAtStart = [.. committed.Select(ZoneId.Of)];
        foreach (var origin in committed)
            Expect(origin);
        _health.HasCaughtUp = settings.Database is null;
        if (settings.Database is not null)
            system.ActorOf(Props.Create<MirrorActor>(_services, _health), MirrorActor.Name);
        if (settings is { Endpoint: not null, HostsZones: true })
            _priming = JournalPrimer.RunAsync(system, settings.Database!, time);

        var name = settings.Endpoint?.Own.ToText() ?? Environment.MachineName;
        var node = system.ActorOf(Props.Create(() => new NodeActor(name, shelf, settings, time)), NodeActor.Name);
        Census = new Census(_cluster, name, node, time);
        Zones = new ZoneDesk(_cluster, StartZones(system, settings, _services), node, _services, _health);
        Action? restoreKeys = settings.Vault is { } vault ? () => vault.Restore(settings.Folder.Keys) : null;
        system.ActorOf(Props.Create(() => new RecoveryActor(Zones, _services, restoreKeys)), "recovery");
        Records = new ZoneRecords(_services);
        _reception = new Reception(
            Zones, _services, settings.Updates, settings.Cookies, Logging.GetLogger(system, typeof(Reception)));
    }

    public ZoneDesk Zones { get; }

    public ZoneRecords Records { get; }

    public Census Census { get; }

    /// <summary>Whether the last look at a shared database failed.</summary>
    public bool LacksDatabase => _health.Outage is not null;

    /// <summary>This node's own signers, which take <see cref="SignDenials"/>.</summary>
    public IActorRef? Signers { get; }

    /// <summary>The zones that had something in the data folder's own database when the node started.</summary>
    public IReadOnlyList<Name> StoredZones { get; }

    /// <summary>Whether the node is a member, and has read every zone that the cluster had when it started.</summary>
    public bool IsUp =>
        _health.HasCaughtUp && _priming.IsCompleted && !_cluster.IsTerminated
            && _cluster.SelfMember.Status is MemberStatus.Up or MemberStatus.WeaklyUp;

    /// <summary>Claims a zone's names ahead of its first version.</summary>
    public void Expect(Name origin) => _services.Replica.Tell(new ExpectZone(origin));

    /// <inheritdoc cref="SignerPool.SignAsync(SignDenials, CancellationToken)"/>
    public Task<DenialsSigned> SignAsync(SignDenials batch, CancellationToken cancellation) =>
        _services.Signers.SignAsync(batch, cancellation);

    /// <inheritdoc cref="Reception.AnswerAsync"/>
    public Task<Relayed?> ReceiveAsync(byte[] request, IPAddress client) => _reception.AnswerAsync(request, client);

    /// <summary>Call once the actor system has ended.</summary>
    public void Dispose()
    {
        _chunks?.Dispose();
        _journal?.Dispose();
        _services.Shelf.Served?.Dispose();
    }

    private static IActorRef StartSigners(
        ActorSystem system, IKeyStore store, CoreSettings settings, Shelf shelf, TimeProvider time)
    {
        Func<Action, Props> signer = onSigned => SignerActor
            .Props(store, shelf.Catalog, settings.Zones.Policy, onSigned, settings.Meters, time)
            .WithDispatcher("signer-dispatcher");
        return system.ActorOf(
            Props.Create(() =>
                new SigningSchedulerActor(signer, settings.Sessions, settings.SigningRate, settings.Meters, time)),
            SignersName);
    }

    private static IActorRef StartZones(ActorSystem system, CoreSettings settings, ZoneServices services)
    {
        var extractor = HashCodeMessageExtractor.Create(
            Shards, message => message is ZoneActor.Locate hail ? ZoneId.Of(hail.Origin) : null);
        var sharding = ClusterSharding.Get(system);
        if (!settings.HostsZones)
            return sharding.StartProxy(ZoneActor.Kind, Peers.ZonesRole, extractor);

        // It listens before the node can have the coordinator.
        system.EventStream.Subscribe<UnhandledMessage>(
            system.ActorOf(Props.Create(() => new WardenActor(services.Shelf, services.Time)), "warden"));
        Props ActorOf(string id) => Props.Create(() => new ZoneActor(id, services));
        return sharding.Start(ZoneActor.Kind, ActorOf, ClusterShardingSettings.Create(system), extractor);
    }

    private void Join(CoreSettings settings, TimeProvider time)
    {
        var self = _cluster.SelfAddress;
        if (settings.Endpoint is null)
        {
            _cluster.Join(self);
            return;
        }

        _cluster.System.ActorOf(Props.Create<PeerLogActor>(), "peers");
        var seeds = settings.Endpoint.Seeds.Select(seed => NodeEndpoint.AddressOf(self.Protocol, self.System, seed));
        var membership = new Membership(_cluster, new MemberTable(settings.Database!), [.. seeds], time);
        new Thread(membership.Run) { IsBackground = true, Name = "membership" }.Start();
    }
}
