using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Its report has the zone's <see cref="ZoneReport.Keys"/> afterwards.</summary>
public abstract record KeyCommand(Name Origin) : ZoneCommand(Origin)
{
    internal override CommandTraits Traits => new(Needs.ServiceIfStored) { FollowUp = FollowUp.KeySteps };
}

/// <summary>It is answered at once, also while a job runs.</summary>
public sealed record ListKeys(Name Origin) : KeyCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form =
        WireForm.OfOrder<ListKeys>("list-keys.v1", _ => new Order(), (origin, _) => new(origin));

    internal override CommandTraits Traits => new(Needs.State) { IsAcknowledged = false };
}

/// <summary>Begin a rollover to a new key.</summary>
public sealed record RollKey(Name Origin, KeyRole Role) : KeyCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.OfOrder<RollKey>(
        "roll-key.v1",
        roll => new Order { Number = (long)roll.Role },
        (origin, wire) => new(origin, (KeyRole)wire.Number));

    internal override CommandTraits Traits => base.Traits with { Needs = Needs.Service };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        KeyDecisions.RequireSigning(zone, "it has no key to roll");
        KeyDecisions.RequireNoSuccessor(zone.Book, Role);
        var engine = KeySteps.EngineOf(zone);
        var order = engine.Goals.SuccessorOf(Role);
        if (engine.Targets.IsOffline || zone.Book.FollowsResponse)
        {
            KeyDecisions.RequireNoOfflineKsk(Role);
            order = order with { Goal = KeyGoal.Planned, PlannedFor = zone.Now };
            diagnostics.Warning(default, "The new ZSK needs a response from the offline KSK. Run `epsilon key ksr`.");
        }

        return new NewKeysProposal(zone.Book, [order]) { Request = Request };
    }
}

/// <summary>Give up the key that was to take over.</summary>
public sealed record CancelRoll(Name Origin, KeyRole Role) : KeyCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.OfOrder<CancelRoll>(
        "cancel-roll.v1",
        roll => new Order { Number = (long)roll.Role },
        (origin, wire) => new(origin, (KeyRole)wire.Number));

    /// <summary>
    /// To open the zone may take the very key that is lost. The parent is asked, as the gate keeps a KSK whose DS it
    /// has taken up by now.
    /// </summary>
    internal override CommandTraits Traits => base.Traits with { Needs = Needs.DataIfReadable, AsksParent = _ => true };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        if (!zone.State.IsSignedHere || zone.Book.SuccessorOf(Role) is not { } successor)
            throw new RefusalException($"No {Role.ToText()} waits to take over.", Trouble.Conflict);

        // A key that is lost cannot linger.
        var atOnce = KeySteps.MoveToOrRecover(zone, KeyDecisions.Cancel(zone, successor), Request);
        return atOnce is ChangeProposal && KeyDecisions.MayReachParent(zone, successor)
            ? new FallbackProposal(
                KeySteps.MoveTo(zone, KeyDecisions.Cancel(zone, successor, lingers: true), Request), atOnce)
            : atOnce;
    }
}

/// <summary>Take up keys that the key store has by now.</summary>
public sealed record AdoptKeys(Name Origin, IReadOnlyList<ManagedKey> Keys) : KeyCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.OfOrder<AdoptKeys>(
        "adopt-keys.v1",
        adopt => new Order { Book = new BookEntry { Keys = { adopt.Keys.Select(ManagedEntry.From) } } },
        (origin, wire) => new(origin, [.. wire.Book.Keys.Select(key => key.ToKey())]));

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics) =>
        zone.State.Base is null && zone.State.LastMode?.UsesKeys() == true
            ? throw new RefusalException("The zone has expired. A rollover can begin once it is served again.")
            : new StatusProposal(KeyDecisions.Adopt(zone.Book, Keys, zone.State.IsSignedHere, zone.Now))
            {
                Request = Request,
            };
}

/// <summary>The operator's word that a new key may be used, in place of what it waits for.</summary>
internal sealed record ApproveKey(Name Origin, ushort Tag) : KeyCommand(Origin), IPeerMessage
{
    public static readonly WireForm Form = WireForm.OfOrder<ApproveKey>(
        "approve-key.v1", approve => new Order { Tag = approve.Tag }, (origin, wire) => new(origin, (ushort)wire.Tag));

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        KeyDecisions.RequireSigning(zone, "it has no key to approve");
        var (book, key) = (zone.Book, KeyDecisions.WithTag(zone.Book, Tag));
        if (key.AwaitsProof)
            return new StatusProposal(book.Replace(key, key with { AwaitsProof = false })) { Request = Request };
        if (!key.AwaitsSharing)
            throw new RefusalException($"The key {Tag} waits for no approval.", Trouble.Conflict);

        // Caches may hold the other signers' DNSKEY records from before they had the key.
        var dnskey = book.Sets!.Dnskey;
        var theirs = dnskey.Current with { Keys = dnskey.Current.Keys.Remove(key.Key) };
        book = book.Replace(key, key with { AwaitsSharing = false });
        return new StatusProposal(book with { Sets = book.Sets! with { Dnskey = dnskey.With(theirs) } })
        {
            Request = Request,
        };
    }
}

/// <summary>Destroy the private keys that were removed long enough ago. With force, also imported ones.</summary>
internal sealed record PurgeKeys(Name Origin, TimeSpan OlderThan) : KeyCommand(Origin), IPeerMessage
{
    public static readonly WireForm Form = WireForm.OfOrder<PurgeKeys>(
        "purge-keys.v1",
        purge => new Order { Number = purge.OlderThan.Ticks, IsDryRun = purge.IsDryRun },
        (origin, wire) => new(origin, new TimeSpan(wire.Number)) { IsDryRun = wire.IsDryRun });

    public bool IsDryRun { get; init; }

    internal override CommandTraits Traits => new(Needs.State, Lane.Bulk);

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        var book = zone.Book;
        bool IsLongGone(ManagedKey key) => key is { State: KeyState.Removed, IsPurged: false, Key.IsPublicOnly: false }
            && zone.Now - key.Since >= OlderThan && book.Sets?.Mentions(key.Key) != true
            && !book.Response.Exists(bundle => bundle.Expiry > zone.Now && book.SetOf(bundle.Records).Has(key.Key))
            && !book.Parent.Trusted(zone.Now).Any(ds => ds.Names(key.Key.Data));

        List<ZoneKey> purged = [];
        foreach (var same in book.Keys.GroupBy(key => key.Key).Where(same => same.All(IsLongGone)))
        {
            var isKept = !Force && same.Any(key => key.IsImported);
            diagnostics.Warning(default, $"The key {same.Key.Tag} in the store {same.Key.Store} " + (isKept
                ? "stays. It was imported, and may sign something else. To destroy it, give --force."
                : IsDryRun ? "would be destroyed." : "is destroyed."));
            if (!isKept && !IsDryRun)
                purged.Add(same.Key);
        }

        return new PurgeProposal(purged);
    }
}
