using System.Net;
using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Denials;
using Epsilon.Edge.Transports;
using Epsilon.Replication;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Edge.Tests.Denials;

/// <summary>
/// A handler and its waiting room for the zone <c>t.</c>, with the test as their signer. The actor runs on the thread
/// that calls it, so every step is over when it returns.
/// </summary>
public abstract class WaitingRoomKit : TestKit
{
    private protected static readonly DenialSettings Settings =
        new(CachedMissing: 256, CachedExisting: 256, MaxParked: 8, Deadline: TimeSpan.FromSeconds(2), Batches: 2);

    private protected static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static readonly Name Origin = Name.Parse("t.");

    private readonly ZoneCatalog _catalog = new();
    private readonly QueryHandler _handler;

    private protected WaitingRoomKit()
    {
        Serve("www A 192.0.2.1");
        var (cache, seats) = (new SignatureCache(256, 256), new Seats(Settings.MaxParked));
        var room = new WaitingRoom(new Responder(_catalog, cache, Time, 1232), cache, seats);
        Room = Sys.ActorOf(Props.Create(() => new WaitingRoomActor(room, TestActor, Settings, Time))
            .WithDispatcher(CallingThreadDispatcher.Id));
        AwaitCondition(() => ((RepointableActorRef)Room).IsStarted, Patience, TimeSpan.FromMilliseconds(5));
        _handler = new QueryHandler(
            new Responder(_catalog, cache, Time, 1232), seats, Room, fault => Assert.Fail($"{fault}"));
    }

    private protected FakeTimeProvider Time { get; } = new();

    private protected TestKeys Keys { get; } = new(Origin);

    private protected IActorRef Room { get; }

    private protected void Serve(string records) => _catalog.Put(new ServedZone(
        Keys.Sign(ZoneText.With(records), Time), _catalog[Origin]?.Number + 1 ?? 1, SigningMode.WhiteLies, Keys.Keys));

    private protected Asker Ask(string question)
    {
        var (asker, response) = (new Asker(), new byte[ushort.MaxValue]);
        var (query, transport) = (Question.Encode(question), Question.TransportOf(question));
        if (_handler.Handle(query, transport, response, out var length) == Disposition.Park)
            _handler.Park(query, transport, asker);
        else
            asker.Complete(response.AsSpan(0, length));
        _handler.Flush();
        return asker;
    }

    private protected SignDenials NextBatch() => ExpectMsg<SignDenials>(Patience);

    private protected DenialsSigned Signed(SignDenials batch) => new(batch.Batch, [.. batch.Requests.Select(Sign)]);

    private protected void SignAll()
    {
        while (HasMessages)
            Room.Tell(Signed(NextBatch()));
    }

    private OnDemandSignature Sign(DenialRequest request) => OnDemandSignature.For(
        new RRsetId(request.Name, request.Type),
        _catalog[Origin]!.Data,
        SigningMode.WhiteLies,
        Keys.Keys,
        ZoneText.Policy,
        Time.GetUtcNow(),
        Keys.Sign)!;

    private protected sealed class Asker : IReturnPath
    {
        private readonly List<Reply> _replies = [];

        public IPAddress Client => IPAddress.Loopback;

        public bool IsWaiting => _replies.Count == 0;

        public Reply Reply => Assert.Single(_replies);

        public void Complete(ReadOnlySpan<byte> response) => _replies.Add(new Reply(response));
    }
}
