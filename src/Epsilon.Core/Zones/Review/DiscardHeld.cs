using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Dns;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Zones;

/// <summary>Drop the held version. It need not be readable.</summary>
internal sealed record DiscardHeld(Name Origin, string? Id = null) : HeldCommand(Origin, Id), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.Of<DiscardHeld, Verdict>(
        "discard.v1",
        discard => new Verdict { Subject = CommandForms.SubjectOf(discard), Id = discard.Id ?? "" },
        wire => wire.Subject.Fill(new DiscardHeld(wire.Subject.Origin.ToName(), wire.Id is "" ? null : wire.Id)));

    internal override CommandTraits Traits => new(Needs.State);

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics) =>
        new StatusProposal(zone.Book) { Held = HeldIn(zone).With(zone.State.Sources).Discarded(), Request = Request };
}
