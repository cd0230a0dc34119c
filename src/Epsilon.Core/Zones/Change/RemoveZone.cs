using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Dns;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Zones;

/// <summary>Stop serving the zone. Its keys and its policy stay, and for a while its history.</summary>
public sealed record RemoveZone(Name Origin) : ZoneCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.Of(
        "remove.v1",
        (RemoveZone remove) => new Subject(CommandForms.SubjectOf(remove)) { Purges = remove.Purges },
        wire => wire.Fill(new RemoveZone(wire.Origin.ToName()) { Purges = wire.Purges }));

    /// <summary>Whether the history goes at once, also that of a zone which was removed or has expired.</summary>
    internal bool Purges { get; init; }

    /// <summary>A zone that cannot be read can still be removed.</summary>
    internal override CommandTraits Traits => base.Traits with { Needs = Needs.State };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        var purges = Purges && Removals.CanPurge(zone.State);
        if (zone.State is { Base: null, Loss: null, Held: not null } && !purges)
            return new DiscardHeld(Origin) { Request = Request }.Decide(zone, diagnostics);
        if (zone.State.Loss is null && !purges)
            zone.RequireZone();
        if (!Force && zone.Policy.IsProtected)
        {
            throw new RefusalException(
                $"{zone.Origin} is protected. To remove it all the same, give --force.", Trouble.Conflict);
        }

        if (!Force && zone.State is { IsSignedHere: true, Keys: { } keys } && keys.DataSigners.Any(zone.Book.HasFault))
        {
            throw new RefusalException("No key can sign the zone now, so it could not be loaded again. Let its keys be "
                + "replaced first, as `epsilon key list` says, or give --force.", Trouble.Conflict);
        }

        return new RemovalProposal(Request) { Author = Author, Identity = Identity, KeepsHistory = !Purges };
    }
}
