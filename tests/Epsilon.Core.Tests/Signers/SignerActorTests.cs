using Akka.Actor;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Core.Signers;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Core.Tests.Signers;

public sealed class SignerActorTests : TestKit
{
    private static readonly Name Origin = Name.Parse("t.");

    private readonly Scratch _scratch = new();
    private readonly ZoneCatalog _catalog = new();
    private readonly FakeTimeProvider _time = new();
    private readonly FaultyKeyStore _store;
    private readonly IActorRef _signer;
    private readonly ZoneKeys _keys;

    public SignerActorTests() : base("akka.test { single-expect-default = 30s, filter-leeway = 30s }")
    {
        _store = new FaultyKeyStore(_scratch.Root);
        _signer = Sys.ActorOf(
            SignerActor.Props(_store.AsOnlyStore(), _catalog, _ => ZoneText.Policy, () => { }, new(), _time));
        using (var session = _store.OpenSession())
            _keys = KeyFactory.Create(session, new CreateKeys(Origin, Algorithm.ECDSAP256SHA256));
        _catalog.Put(new ServedZone(ZoneText.With("www A 192.0.2.1"), 5, SigningMode.WhiteLies, _keys));
    }

    [Theory]
    [InlineData(4, true)]
    [InlineData(5, true)]
    [InlineData(6, false)]
    public void It_never_answers_from_a_version_older_than_the_one_asked_about(long version, bool signs) =>
        Assert.Equal(signs, Sign("nope.t.", version) is not null);

    [Fact]
    public void The_second_signature_of_a_denial_counts_against_the_rate()
    {
        var stores = new NodeStores(new Dictionary<string, IKeyStore> { [ZoneKey.DefaultStore] = _store }, 100, _time);
        var signer = Sys.ActorOf(SignerActor.Props(stores, _catalog, _ => ZoneText.Policy, () => { }, new(), _time));
        using var session = _store.OpenSession();
        var second = KeyFactory.Create(session, new CreateKey(Origin, KeyRole.ZoneSigning, Algorithm.ED25519, []));
        var keys = new ZoneKeys(Origin, _keys.Ksk, _keys.Zsk) { DataSigners = [_keys.Zsk, second] };
        _catalog.Put(_catalog[Origin]! with { Keys = keys });
        var request = new DenialRequest(Origin, 5, Origin, true);

        signer.Tell(new SignDenials(7, [.. Enumerable.Repeat(request, 4)]), TestActor);

        // The bucket holds ten. The first signature of each denial is the scheduler's to count.
        Assert.All(ExpectMsg<DenialsSigned>().Records, signed => Assert.Single(signed!.OtherRrsigs));
        Assert.Equal(10 - 4, stores.RateOf(ZoneKey.DefaultStore).Take(100));
    }

    [Fact]
    public void An_existing_name_is_never_denied()
    {
        Assert.True(new Nsec(Sign("nope.t.")!.Content).Covers(Name.Parse("nope.t.").Wire));
        Assert.False(new Nsec(Sign("www.t.")!.Content).Covers(Name.Parse("www.t.").Wire));
    }

    [Fact]
    public void Nothing_is_signed_outside_a_signed_zone()
    {
        _catalog.Put(new ServedZone(ZoneText.With("", "plain."), 5, SigningMode.Off, null));

        Assert.Null(Sign("nope.other."));
        Assert.Null(Sign("nope.other.", zone: "other."));
        Assert.Null(Sign("nope.plain.", zone: "plain."));
        Assert.Equal(0, _store.Signatures);
    }

    [Fact]
    public void A_key_that_is_not_the_published_one_signs_nothing()
    {
        var foreign = new TestKeys(Origin).Keys.Zsk;
        var zsk = new ZoneKey(_keys.Zsk.Id, foreign.Role, foreign.Algorithm, foreign.PublicKey);
        _catalog.Put(_catalog[Origin]! with { Keys = new ZoneKeys(Origin, _keys.Ksk, zsk) });

        EventFilter.Error(contains: "does not match").ExpectOne(() => Assert.Null(Sign("nope.t.")));
        _signer.Tell(new SignData(zsk, [[1]]), TestActor);
        Assert.Contains("does not match", ExpectMsg<SignerFailed>().Reason);
    }

    [Fact]
    public void An_outage_is_logged_once_and_signing_resumes_after_it()
    {
        _store.Fault = FaultyKeyStore.Outage;
        EventFilter.Error(contains: "The token is gone").ExpectOne(() =>
        {
            Assert.Null(Sign("a.t."));
            Assert.Null(Sign("b.t."));
        });

        _store.Fault = null;
        Assert.NotNull(Sign("c.t."));
    }

    [Fact]
    public void What_is_not_begun_by_the_deadline_of_its_batch_stays_unsigned()
    {
        var request = new DenialRequest(Origin, 5, Name.Parse("nope.t."), true);
        var batch = new SignDenials(7, [request, request, request]) { Deadline = _time.GetUtcNow().AddSeconds(2) };
        _store.Fault = _ => _time.Advance(TimeSpan.FromSeconds(1));

        _signer.Tell(batch, TestActor);
        _signer.Tell(batch, TestActor);

        Assert.Equal([true, true, false], ExpectMsg<DenialsSigned>().Records.Select(record => record is not null));
        Assert.Equal([null, null, null], ExpectMsg<DenialsSigned>().Records);
        Assert.Equal(2, _store.Signatures);
    }

    [Fact]
    public void A_crash_answers_the_request_and_closes_the_session()
    {
        _store.Fault = _ => throw new InvalidOperationException("A fault in the driver.");
        Assert.Null(Sign("a.t."));
        _signer.Tell(new SignData(_keys.Zsk, [[1]]), TestActor);
        ExpectMsg<SignerFailed>();

        _store.Fault = null;
        Assert.NotNull(Sign("a.t."));
        Assert.Equal(1, _store.OpenSessions);
    }

    protected override void AfterAll()
    {
        _store.Dispose();
        _scratch.Dispose();
        base.AfterAll();
    }

    private OnDemandSignature? Sign(string name, long version = 5, string zone = "t.")
    {
        _signer.Tell(new SignDenials(7, [new(Name.Parse(zone), version, Name.Parse(name), true)]), TestActor);
        return Assert.Single(ExpectMsg<DenialsSigned>(signed => signed.Batch == 7).Records);
    }
}
