using System.Collections.Immutable;
using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Make the ZSKs that a signing request needs up to some time.</summary>
internal sealed record PlanKeys(Name Origin, DateTimeOffset Until) : KeyCommand(Origin), IPeerMessage
{
    private const int MostKeys = 40, MostBundles = 400;

    public static readonly WireForm Form = WireForm.OfOrder<PlanKeys>(
        "plan-keys.v1",
        plan => new Order { Number = plan.Until.ToStored() },
        (origin, wire) => new(origin, DateTimeOffset.FromUnixTimeMilliseconds(wire.Number)));

    internal override CommandTraits Traits => base.Traits with { Needs = Needs.DataIfReadable, Lane = Lane.Bulk };

    public static void RequireOffline(ZoneView zone)
    {
        KeyDecisions.RequireSigning(zone, "it has no keys for an offline KSK to sign");
        if (zone.Data is null)
            throw new RefusalException("What is stored is damaged. Load or restore the zone.", Trouble.Unavailable);
        if (zone.Policy.KskStore != ZoneKey.OfflineStore && !zone.Book.FollowsResponse)
        {
            throw new RefusalException(
                $"The KSK of {zone.Origin} is not offline. Set ksk-store = offline in its policy.", Trouble.Conflict);
        }
    }

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        RequireOffline(zone);
        var successor = KeySteps.EngineOf(zone).Goals.SuccessorOf(KeyRole.ZoneSigning);
        if (zone.Book.Keys.Exists(key => key.State != KeyState.Removed && key.Key.Cipher != successor.Cipher))
            throw new RefusalException("An algorithm rollover is under way. Let it end first.", Trouble.Conflict);
        if (Until <= zone.Now)
            throw new RefusalException($"{Until:u} has passed. Give a later --until.");

        var book = zone.Book.Change(
            key => key is { Goal: KeyGoal.Planned, Role: KeyRole.ZoneSigning } && !successor.IsMetBy(key),
            key => key with { Goal = KeyGoal.Removed });
        var orders = new ZskPlan(book, zone.Policy.Keys, zone.Now, Until).Lacking(successor).Take(MostKeys + 1);
        var (signatures, planned) = (zone.Policy.Signatures, book.Keys.Count(key => key.Goal == KeyGoal.Planned));
        return orders.ToList() is var lacking && planned + lacking.Count <= MostKeys
            && (Until - zone.Now) / (signatures.Validity - signatures.RenewBefore) <= MostBundles
            ? new NewKeysProposal(book, lacking) { Request = Request }
            : throw new RefusalException(
                $"A request can have {MostKeys} new ZSKs and {MostBundles} renewals. Give an earlier --until.");
    }
}

/// <summary>Take what the offline KSK has signed. With force, it may end sooner than what it replaces.</summary>
internal sealed record ImportResponse(Name Origin, ImmutableList<KeyBundle> Bundles) : KeyCommand(Origin), IPeerMessage
{
    /// <summary>Keeps the book within one message between nodes.</summary>
    public const int MostOctets = 64_000, MostBundles = 1000;

    public static readonly WireForm Form = WireForm.OfOrder<ImportResponse>(
        "import-response.v1",
        import => new Order { Book = import.ToEntry() },
        (origin, wire) => new(origin, wire.Book.ToBook().Response));

    internal override CommandTraits Traits => base.Traits with { Needs = Needs.DataIfReadable };

    public BookEntry ToEntry() => BookEntry.From(KeyBook.Empty(Origin) with { Response = Bundles })!;

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        PlanKeys.RequireOffline(zone);
        if (ResponseCheck.FaultIn(Bundles, Origin) is { } fault)
            throw new RefusalException($"The response was not imported. {fault}");
        var book = new ResponseReview(zone.Book, zone.Now, Force).Take(Bundles, diagnostics);
        return new StatusProposal(book) { Request = Request };
    }
}
