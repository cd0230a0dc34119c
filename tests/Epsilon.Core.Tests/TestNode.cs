using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Core.Clustering;
using Epsilon.Core.Replicas;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Keys;

namespace Epsilon.Core.Tests;

/// <summary>A core node in an actor system of its own, with the shipped settings.</summary>
internal sealed class TestNode : TestKit, INoImplicitSender, IZoneObserver
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private static readonly Config Quiet = ConfigurationFactory.ParseString("""
        akka.loglevel = warning
        akka.stdout-loglevel = off
        akka.logger-startup-timeout = 60s
        akka.test { single-expect-default = 60s, startup-timeout = 60s }
        """);

    public TestNode(
        DataFolder folder,
        IKeyStore keys,
        TimeProvider time,
        string overrides = "",
        ZoneSettings? zones = null,
        bool notesServed = false,
        IReadOnlyDictionary<string, IKeyStore>? namedStores = null,
        OwnEdge? edge = null)
        : base(
            ConfigurationFactory.ParseString(overrides).WithFallback(Quiet)
                .WithFallback(CoreConfig.For(For(folder, keys, zones, namedStores))))
    {
        Errors = CreateTestProbe();
        Sys.EventStream.Subscribe(Errors, typeof(Error));
        Replicas.Served = notesServed ? new ServedVersionFile(folder.Served, Warnings.Enqueue) : null;
        var settings = For(folder, keys, zones, namedStores) with { Meters = Meters, OwnEdge = edge };
        Core = new CoreNode(Sys, settings, State, this, time);
    }

    public CoreNode Core { get; }

    public NodeState State { get; } = new(new ZoneCatalog());

    public ZoneReplicas Replicas => State.Replicas;

    public CoreMeters Meters { get; } = new();

    public ZoneCatalog Catalog => Replicas.Catalog;

    public TestProbe Errors { get; }

    /// <summary>For each whole version that went into service, whether it came from storage.</summary>
    public ConcurrentQueue<bool> FromStorage { get; } = [];

    public ConcurrentQueue<string> Warnings { get; } = [];

    public Task<ZoneReport> Run(ZoneCommand command) =>
        Core.Zones.RunAsync(command, CancellationToken.None).WaitAsync(Patience);

    public async Task<IActorRef> ActorOfZone(Name origin)
    {
        var probe = CreateTestProbe();
        Sys.ActorSelection($"/system/sharding/zones/*/{ZoneId.Of(origin)}").Tell(new Identify(0), probe);
        return (await probe.FishForMessageAsync<ActorIdentity>(identity => identity.Subject is not null)).Subject;
    }

    public async Task Stop()
    {
        await Sys.Terminate().WaitAsync(Patience);
        Core.Dispose();
        Dispose();
    }

    private static CoreSettings For(
        DataFolder folder, IKeyStore keys, ZoneSettings? zones, IReadOnlyDictionary<string, IKeyStore>? namedStores) =>
        new(folder, keys, Sessions: 2, zones ?? new(ZoneText.Policy, 0.1))
        {
            NamedStores = namedStores ?? new Dictionary<string, IKeyStore>(),
        };

    void IZoneObserver.Progress(Name origin, string stage, double share)
    {
        // Only a terminal shows it.
    }

    void IZoneObserver.Serving(ServedZone zone, bool isFromStorage) => FromStorage.Enqueue(isFromStorage);

    void IZoneObserver.Warn(Name origin, string message) => Warnings.Enqueue(message);
}
