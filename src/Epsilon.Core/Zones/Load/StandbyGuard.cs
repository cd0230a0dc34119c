using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Keeps two standbys at once from nodes of release 0.1.0. A core node of it would leave NSEC records as they are when
/// their names change, and an edge would hand them to secondaries.
/// </summary>
internal static class StandbyGuard
{
    /// <summary>It asks the other nodes, but only for a zone that is about to get a second standby.</summary>
    /// <exception cref="RefusalException">Such a node is there.</exception>
    public static void Require(Proposal proposal, WorkingCopy copy, ZoneServices services)
    {
        var wanted = proposal switch
        {
            ZoneProposal whole => whole.Standby,
            HoldProposal hold => hold.Whole.Standby,
            SnapshotProposal stored => Standbys.Of(stored.Zone, stored.Provenance.Mode),
            RenewalProposal renewal => renewal.NewStandby,
            _ => null,
        };
        if (wanted?.IsCombined() != true
            || (copy.Data is { } data && Standbys.Of(data, copy.State.Mode!.Value).IsCombined()))
        {
            return;
        }

        if (services.FindOldMember() is { } member)
            throw new RefusalException(Describe(wanted.Value, $"core node {member}"), Trouble.Conflict);
        if (services.FindOldEdge() is { } edge)
            throw new RefusalException(Describe(wanted.Value, $"edge {edge}"), Trouble.Conflict);
    }

    /// <param name="node">A phrase such as "edge NAME".</param>
    public static string Describe(Standby wanted, string node) =>
        $"The standby {wanted.ToText()} is too new for the {node}, whose release knows only one standby at a time. "
        + "Upgrade every node, or give one standby.";
}
