using Akka.Actor;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Replication.Tests.Replica;

public sealed class ReplicaActorTests : TestKit
{
    private static readonly Name Origin = Name.Parse("t.");

    private readonly ZoneCatalog _catalog = new();
    private readonly TestKeys _keys = new(Origin);
    private readonly IActorRef _replica;

    public ReplicaActorTests() : base("akka.test.single-expect-default = 30s") =>
        _replica = Sys.ActorOf(ReplicaActor.Props(_catalog));

    [Fact]
    public void The_catalog_is_complete_once_every_expected_zone_has_a_version()
    {
        _replica.Tell(new ExpectZone(Name.Parse("other.")));
        Accepts(Plain(1));
        Assert.False(_catalog.IsComplete);

        _replica.Tell(new ExpectZone(Origin));
        Accepts(new ServedZone(ZoneText.With("", "other."), 1, SigningMode.Off, null));
        Assert.True(_catalog.IsComplete);
    }

    [Fact]
    public void A_version_may_be_offered_again_but_never_an_older_one()
    {
        Accepts(Plain(2));
        Accepts(Plain(2));
        Rejects(Plain(1), "older");
    }

    [Fact]
    public void A_version_that_breaks_a_rule_is_refused_whole()
    {
        Accepts(Plain(1));
        Rejects(Plain(2, "good A 192.0.2.1\nbad CNAME good\nbad TXT x"), "CNAME");
    }

    [Fact]
    public void A_signed_version_needs_its_signatures_and_its_keys()
    {
        Rejects(Plain(1) with { Mode = SigningMode.WhiteLies, Keys = _keys.Keys }, "Sign the zone again");
        Rejects(Signed() with { Keys = null }, "public keys");
        Accepts(Signed());
    }

    [Fact]
    public void Changes_are_checked_too()
    {
        var first = Signed();
        Accepts(first);
        var changes = ZoneText.Changes("+ new A 192.0.2.1");

        Rejects(new ServedZone(first.Data.Apply(changes), 2, first.Mode, first.Keys), "new.t. has no", changes);
    }

    [Fact]
    public void Changes_vouch_for_nothing_after_a_gap_or_a_change_of_mode()
    {
        Accepts(Plain(1));
        var changes = ZoneText.Changes("+ sub NS ns.other.");
        var signed = Plain(2, "sub NS ns.other.") with { Mode = SigningMode.WhiteLies, Keys = _keys.Keys };

        Rejects(Plain(3, "sub NS ns.other.\nbad CNAME sub\nbad TXT x"), "CNAME", changes);
        Rejects(signed, "Sign the zone again", changes);
    }

    [Fact]
    public void A_fault_in_the_check_is_a_refusal_and_the_replica_goes_on()
    {
        Accepts(Plain(1));
        var released = Plain(2);
        released.Data.Snapshot.Release();

        Rejects(released, "could not be checked");
        Accepts(Plain(2));
    }

    private static ServedZone Plain(long number, string records = "") =>
        new(ZoneText.With(records), number, SigningMode.Off, null);

    private ServedZone Signed() =>
        new(_keys.Sign(ZoneText.With(""), new FakeTimeProvider()), 1, SigningMode.WhiteLies, _keys.Keys);

    private void Accepts(ServedZone zone)
    {
        _replica.Tell(new OfferVersion(zone), TestActor);
        ExpectMsg<VersionAccepted>();
        Assert.Same(zone, _catalog[zone.Origin]);
    }

    private void Rejects(ServedZone zone, string because, Changeset? changes = null)
    {
        var held = _catalog[Origin];
        _replica.Tell(new OfferVersion(zone, changes), TestActor);
        Assert.Contains(because, ExpectMsg<VersionRejected>().Reason);
        Assert.Same(held, _catalog[Origin]);
    }
}
