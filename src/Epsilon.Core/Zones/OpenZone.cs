using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Scheduling;
using Epsilon.Dns;
using Epsilon.Replication.Wire;

namespace Epsilon.Core.Zones;

/// <summary>Serve what is stored, and do the work that is due. With force, the journal is first read again.</summary>
public sealed record OpenZone(Name Origin) : ZoneCommand(Origin), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.Of(
        "open.v1",
        (OpenZone open) => new Subject(CommandForms.SubjectOf(open)) { IsReminder = open.IsReminder },
        wire => wire.Fill(new OpenZone(wire.Origin.ToName()) { IsReminder = wire.IsReminder }));

    /// <summary>
    /// Whether it only wakes the actor, which answers at once with <see cref="ZoneReport.UntilDue"/>.
    /// </summary>
    internal bool IsReminder { get; init; }

    internal override CommandTraits Traits =>
        new(Needs.State, Lane.Upkeep) { IsAcknowledged = false, FollowUp = FollowUp.Upkeep };
}
