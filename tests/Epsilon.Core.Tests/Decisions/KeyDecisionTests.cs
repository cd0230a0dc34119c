using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Decisions;

public sealed class KeyDecisionTests
{
    private static readonly Name Origin = Views.Origin;
    private static readonly ZoneView Zone = Views.Of();

    private static ZoneKey Successor =>
        ZoneKey.Publish("new", KeyRole.ZoneSigning, Algorithm.ECDSAP256SHA256, new byte[64]);

    private static ZoneView Rolling => Zone with
    {
        State = Zone.State.With(new WantedKey(KeyRole.ZoneSigning, Algorithm.ECDSAP256SHA256, ZoneKey.DefaultStore)
            .AddTo(Zone.Book, Successor, Views.Now)),
    };

    [Fact]
    public void A_rollover_asks_for_a_key_of_the_same_algorithm() => Assert.Equal(
        [new WantedKey(KeyRole.KeySigning, Algorithm.ECDSAP256SHA256, ZoneKey.DefaultStore)],
        Zone.Decides<NewKeysProposal>(new RollKey(Origin, KeyRole.KeySigning)).Orders);

    [Fact]
    public void A_zone_that_is_not_signed_here_has_no_key_to_roll() => Assert.Equal(
        Trouble.Refused,
        Views.Of(mode: SigningMode.Off).Refuses(new RollKey(Origin, KeyRole.ZoneSigning), "no key to roll"));

    [Fact]
    public void A_second_rollover_waits_for_the_first() =>
        Assert.Equal(Trouble.Conflict, Rolling.Refuses(new RollKey(Origin, KeyRole.ZoneSigning), "ZSK"));

    [Fact]
    public void Cancelling_removes_the_successor_and_needs_one()
    {
        var cancel = new CancelRoll(Origin, KeyRole.ZoneSigning);

        Assert.Equal(KeyState.Removed, Assert.Single(Rolling.Decides<Proposal>(cancel).MovedKeys).State);
        Assert.Equal(Trouble.Conflict, Zone.Refuses(cancel, "No ZSK waits"));
    }

    [Fact]
    public void Keys_that_are_adopted_before_the_first_load_become_the_zones()
    {
        var book = Views.Empty.Decides<StatusProposal>(new AdoptKeys(Origin, Zone.Book.Keys)).Book;

        Assert.Equal(Zone.State.Keys!.Ds(0), book.ToZoneKeys()!.Ds(0));
    }

    [Fact]
    public void A_confirmation_without_records_means_the_ds_of_the_ksk_with_the_ttl_of_the_policy()
    {
        var confirm = new ConfirmDs(Origin, null, null);

        var set =
            Assert.Single(Zone.Under("keys.parent-ds-ttl=2h").Decides<StatusProposal>(confirm).Book.Parent.Served);

        Assert.Equal((Zone.State.Keys!.Ds(0), TimeSpan.FromHours(2)), (Assert.Single(set.Records), set.Ttl));
        Assert.Equal(Trouble.Refused, Views.Empty.Refuses(confirm, "no KSK"));
    }

    [Fact]
    public void The_parents_answer_is_stored_only_if_it_is_news()
    {
        var note =
            new NoteParentDs(Origin, [new DsSet([Zone.State.Keys!.Ds(60)], TimeSpan.FromMinutes(1))], IsWhole: true);

        var book = Zone.Decides<StatusProposal>(note).Book;

        Assert.Same(Proposal.None, (Zone with { State = Zone.State.With(book) }).Decides<Proposal>(note));
    }
}
