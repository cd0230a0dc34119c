using System.Collections.Concurrent;
using System.Diagnostics;
using Akka.Actor;
using Akka.Event;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Canary;
using Epsilon.Edge.Denials;
using Epsilon.Replication;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Edge.Tests.Canary;

/// <summary>A canary with a real handler, cache and waiting room. Its clock runs only while a test waits.</summary>
public abstract class CanaryKit() : TestKit("akka.stdout-loglevel = off, akka.loglevel = warning")
{
    private protected static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private protected FakeTimeProvider Time { get; } = new();

    private protected ZoneCatalog Catalog { get; } = new();

    private protected EdgeState Edge { get; } = new(maxParked: 8192, new CookieSecrets());

    /// <summary>What the signers were asked for.</summary>
    private protected ConcurrentQueue<DenialRequest> Requests { get; } = [];

    /// <summary>Stands between signers and edge. It is given the request, and what makes its signature.</summary>
    private protected Func<DenialRequest, Func<OnDemandSignature?>, OnDemandSignature?> Signer { get; set; } =
        (_, sign) => sign();

    /// <summary>For a zone with other keys than <see cref="TestKeys"/>.</summary>
    private protected OnDemandSignature.Signer? KeyStore { get; set; }

    private protected bool SignersHang { get; set; }

    private protected long Rounds => Enum.GetValues<CanaryState>().Sum(Edge.Canary.Rounds);

    private protected long Faults =>
        Enum.GetValues<CanaryState>().Except([CanaryState.Valid]).Sum(Edge.Canary.Rounds);

    private protected static byte[] Spoilt(ReadOnlySpan<byte> data) => [.. data[..^1], (byte)~data[^1]];

    private protected static OnDemandSignature Spoilt(OnDemandSignature good, DateTimeOffset now) =>
        new(good.Content.ToArray(), good.Ttl, good.Keys, Spoilt(good.Rrsig), now, good.Reuse);

    /// <summary>The version with a wrong signature over one RRset.</summary>
    private protected static ZoneVersion Spoilt(ZoneVersion zone, string name, RecordType type)
    {
        var good = zone.At(Name.Parse(name)).SignaturesOf(type).ToRecords(Name.Parse(name));
        return zone.Apply(new(good, good.ConvertAll(record => record with { Data = Spoilt(record.Data.Span) })));
    }

    /// <param name="deadline">By default so long that the clock cannot outrun a busy machine.</param>
    private protected void Start(TimeSpan? interval = null, int rate = 1000, TimeSpan? deadline = null)
    {
        var denials = new DenialSettings(256, 256, MaxParked: 8192, deadline ?? TimeSpan.FromDays(9), Batches: 64);
        var cache = new SignatureCache(4096, 4096);
        var room = new WaitingRoom(new(Catalog, cache, Time, 1232), cache, Edge.Budget, Edge.Tallies.Open(), Time);
        var signers = Sys.ActorOf(DenialRelayActor.Props(SignAsync));
        var waiting = Sys.ActorOf(Props.Create(() => new WaitingRoomActor(room, Edge.Budget, signers, denials, Time)));
        Func<InsideClient> newClient = () =>
            InsideClient.Of(new(Catalog, cache, Time, 1232), Edge, waiting, _ => { }, denials.Deadline, Time);
        var settings = new CanarySettings(interval ?? Interval, rate);
        Sys.EventStream.Subscribe(TestActor, typeof(LogEvent));
        Sys.ActorOf(Props.Create(() => new CanaryActor(Catalog, newClient, Edge, settings, Time)));
    }

    private protected ServedZone Signed(
        string records, SigningMode mode = SigningMode.WhiteLies, Standby standby = Standby.None, string origin = "t.")
    {
        var keys = new TestKeys(Name.Parse(origin), mode) { Standby = standby };
        return new ServedZone(keys.Sign(ZoneText.With(records, origin), Time), 1, mode, keys.Keys);
    }

    private protected void Serve(ZoneVersion presigned) => Catalog.Put(new(presigned, 1, SigningMode.Presigned, null));

    private protected CanaryFinding? Finding(string origin = "t.") =>
        Edge.Canary.Findings.GetValueOrDefault(Name.Parse(origin));

    private protected CanaryFinding Until(CanaryState state, string origin = "t.")
    {
        Until(() => Finding(origin)?.State == state);
        return Finding(origin)!;
    }

    private protected void UntilMoreRounds(int count)
    {
        var goal = Rounds + count;
        Until(() => Rounds >= goal);
    }

    private protected void Until(Func<bool> condition)
    {
        for (var waited = Stopwatch.StartNew(); !condition(); Thread.Sleep(1))
        {
            if (waited.Elapsed > TimeSpan.FromMinutes(1))
                Assert.Fail($"Waited in vain, with {string.Join(", ", Edge.Canary.Findings.Take(5))}");
            Time.Advance(TimeSpan.FromMilliseconds(200));
        }
    }

    private protected string NextLogLine() => $"{ExpectMsg<LogEvent>(TimeSpan.FromSeconds(30)).Message}";

    private Task<DenialsSigned> SignAsync(SignDenials batch) => SignersHang
        ? new TaskCompletionSource<DenialsSigned>().Task
        : Task.FromResult(new DenialsSigned(batch.Batch, [.. batch.Requests.Select(Sign)]));

    private OnDemandSignature? Sign(DenialRequest request)
    {
        Requests.Enqueue(request);
        return Signer(request, () => SignRightly(request));
    }

    private OnDemandSignature? SignRightly(DenialRequest request) =>
        Catalog[request.Zone] is not { Keys: { } keys } zone ? null : OnDemandSignature.For(
            new RRsetId(request.Name, request.Type),
            zone.Data,
            zone.Mode,
            keys,
            ZoneText.Policy,
            Time.GetUtcNow(),
            KeyStore ?? new TestKeys(zone.Origin).Sign);
}
