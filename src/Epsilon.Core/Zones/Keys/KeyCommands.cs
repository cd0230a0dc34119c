using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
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
        if (!zone.State.IsSignedHere)
            throw new RefusalException($"Epsilon does not sign {zone.Origin}, so it has no key to roll.");
        KeyDecisions.RequireNoSuccessor(zone.Book, Role);
        return KeySteps.NewSuccessor(zone, Role) with { Request = Request };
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

        // A recovery cannot begin while it has to prove a key that is lost.
        var book = zone.Book.Replace(successor, successor.To(KeyState.Removed, zone.Now));
        return zone.State.Loss is { Damage: null } ? new StatusProposal(book) { AwaitsRecovery = true }
            : zone.Data is not null ? KeySteps.MoveTo(zone, book, Request)
            : throw new RefusalException("What is stored is damaged. Load or restore the zone.", Trouble.Unavailable);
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
            : new StatusProposal(KeyDecisions.Adopt(zone.Book, Keys, zone.State.IsSignedHere, zone.Now));
}
