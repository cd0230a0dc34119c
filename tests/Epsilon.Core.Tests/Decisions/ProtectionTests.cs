using Epsilon.Answering;
using Epsilon.Core.Replicas;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Decisions;

/// <summary>The zone t. has the signed child kid.t. and the unsigned child bare.t. on the same node.</summary>
public sealed class ProtectionTests
{
    private const string Delegations = "kid NS ns.other.\nbare NS ns.other.\nfar NS ns.other.\n";
    private const string Wrong = "60 DS 1 13 99 00", NoKey = "`epsilon zone ds kid.t.` prints the right one";

    private static readonly Name Origin = Views.Origin, Kid = Name.Parse("kid.t.");
    private static readonly ZoneKeys Keys = new TestKeys(Kid, SigningMode.Nsec).Keys;
    private static readonly ZoneKey Next = new TestKeys(Kid, SigningMode.OptIn).Keys.Ksk;

    [Fact]
    public void A_removal_needs_force()
    {
        Assert.Equal(Trouble.Conflict, Parent().Refuses(new RemoveZone(Origin), "--force"));
        Assert.True(Parent().Decides<RemovalProposal>(new RemoveZone(Origin) { Force = true }).KeepsHistory);
    }

    [Fact]
    public void A_ds_of_no_key_is_refused_however_it_comes()
    {
        var text = $"{Delegations}kid {Wrong}";
        var zone = Parent() with { Inputs = new TestInputs(ZoneText.Apex + text, ZoneText.With(text)) };

        zone.Refuses(Change($"+ kid {Wrong}"), NoKey);
        zone.Refuses(new UpdateZone(Origin, Updates.Adding($"kid.t. {Wrong}").Wire), NoKey);
        zone.Refuses(Edits.Command(Edits.Set("KID", $"KID {Wrong}", RecordType.DS)), NoKey);
        zone.Refuses(Edits.Command(Edits.Set("kid", $"kid NS ns.other.\nkid {Wrong}", isSubtree: true)), NoKey);
        zone.Refuses(new LoadZone(Origin, "file", SigningMode.Off), NoKey);
        zone.Refuses(new RollBackZone(Origin, default), NoKey);
        zone.Refuses(Change($"+ bare {Wrong}"), "served here unsigned");
        Parent($"kid {Wrong}\n{Keys.Ds(60)}").Refuses(Change($"- {Keys.Ds(60)}"), NoKey);
    }

    [Fact]
    public void Other_ds_sets_pass_without_a_warning()
    {
        var file = new TestInputs($"{ZoneText.Apex}{Delegations}kid 5 DS 1 13 99 00");
        var stale = Parent($"kid {Wrong}") with { Inputs = file };

        Assert.Empty(WarningsOf(Change($"+ kid {Wrong}\n+ {Keys.Ds(60)}"), Parent()));
        Assert.Empty(WarningsOf(Change($"+ {Next.Ds(Kid, 60)}"), Parent()));
        Assert.Empty(WarningsOf(Change($"+ far {Wrong}"), Parent()));
        Assert.Empty(WarningsOf(Change($"- kid {Wrong}"), stale));
        Assert.Empty(WarningsOf(new LoadZone(Origin, "file", SigningMode.Off), stale));
    }

    [Fact]
    public void With_force_or_without_protection_it_is_a_warning()
    {
        var update = new UpdateZone(Origin, Updates.Adding($"kid.t. {Wrong}").Wire);

        Assert.Single(WarningsOf(Change($"+ kid {Wrong}") with { Force = true }, Parent()));
        Assert.Single(WarningsOf(update, Parent().Under("")));
    }

    [Theory]
    [InlineData("protected=on")]
    [InlineData("protected=off")]
    public void Such_a_change_does_not_join_a_group(string policy)
    {
        var zone = Parent().Under(policy);
        ZoneCommand[] waiting = [Change("+ a TXT a"), Change("+ b TXT b"), Change($"+ kid {Wrong}")];

        var group = ChangeGroup.Gather(
            waiting, zone, (command, diagnostics) => ((ChangeProposal)command.Decide(zone, diagnostics)).Changes);

        Assert.Equal(2, group!.Count);
    }

    [Fact]
    public void Only_the_zones_below_are_looked_at() =>
        Assert.Equal([Name.Parse("bare.t."), Kid], Parent().Others!.Below(Origin));

    private static ChangeZone Change(string text) =>
        new(Origin, ZoneText.Changes(text)) { Request = Request.For(text, "") };

    private static List<string> WarningsOf(ZoneCommand command, ZoneView zone)
    {
        var diagnostics = new Diagnostics();
        command.Decide(zone, diagnostics);
        return [.. diagnostics.Kept.Select(one => one.Message).Where(text => text.Contains("bogus"))];
    }

    private static ZoneView Parent(string records = "")
    {
        var others = new ZoneReplicas(new ZoneCatalog());
        var book = KeyBook.Of(Keys, Views.Now).Add(new(Next, KeyRole.KeySigning, KeyState.New, Views.Now));
        foreach (var origin in "s. t. kid.t. bare.t. u.".Split(' ').Select(text => Name.Parse(text)))
        {
            var mode = origin == Kid ? SigningMode.WhiteLies : SigningMode.Off;
            var data = ZoneText.With("", $"{origin}");
            var stored = SnapshotCommitted.From(data, version: 1, new Manifest(), new Provenance(mode, []));
            stored.Book = origin == Kid ? BookEntry.From(book) : null;
            var state = ZoneState.Empty.Apply(new JournalEntry(EventId.None.Next(Views.Now), stored));
            others.Set(ZoneId.Of(origin), new(origin, state, new ServedZone(data, 1, mode, state.Keys), []));
        }

        return Views.Of(Delegations + records, SigningMode.Off).Under("protected=on") with { Others = others };
    }
}
