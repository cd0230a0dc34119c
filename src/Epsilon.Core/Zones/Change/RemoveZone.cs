using Epsilon.Core.Clustering;
using Epsilon.Dns;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Zones;

/// <summary>Stop serving the zone, and drop its data. Its keys and its policy stay.</summary>
public sealed record RemoveZone(Name Origin) : ZoneCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.Of(
        "remove.v1",
        (RemoveZone remove) => CommandForms.SubjectOf(remove),
        wire => wire.Fill(new RemoveZone(wire.Origin.ToName())));

    /// <summary>A zone that cannot be read can still be removed.</summary>
    internal override CommandTraits Traits => base.Traits with { Needs = Needs.State };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        if (zone.State.Loss is null)
            zone.RequireZone();
        if (!Force && zone.State is { IsSignedHere: true, Keys: { } keys } && keys.DataSigners.Any(zone.Book.HasFault))
        {
            throw new RefusalException("No key can sign the zone now, so it could not be loaded again. Let its keys be "
                + "replaced first, as `epsilon key list` says, or give --force.", Trouble.Conflict);
        }

        return new RemovalProposal(Request);
    }
}
