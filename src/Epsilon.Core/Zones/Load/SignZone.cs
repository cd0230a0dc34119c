using Epsilon.Core.Scheduling;
using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>Sign a master file under the zone's keys, and hand it back instead of storing or serving it.</summary>
public sealed record SignZone(LoadZone Load) : ZoneCommand(Load.Origin)
{
    /// <inheritdoc cref="ZoneProposal.AddsDigest"/>
    internal bool AddsDigest { get; init; }

    internal override CommandTraits Traits => new(Needs.State, Lane.Bulk) { IsAcknowledged = false };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        AlgorithmDecisions.RequireSame(Load, zone.State.Keys);
        var file = zone.Inputs.ReadZone(Load.Path, Load.Upload, diagnostics);
        return new WholeZone(Load, zone, diagnostics).ToSign(file) with { AddsDigest = AddsDigest };
    }
}
