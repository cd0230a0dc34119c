using Epsilon.Core.Clustering;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Replace or delete names or RRsets as one version, or none of them.</summary>
/// <param name="Edits">No two select the same record.</param>
internal sealed record EditNames(Name Origin, IReadOnlyList<NameEdit> Edits) : ZoneCommand(Origin), IPeerMessage
{
    private const int MostFaultsShown = 10;

    /// <summary>Holds the edits instead, if they are too large for a message.</summary>
    public Upload? Upload { get; init; }

    internal override CommandTraits Traits => Upload is null ? base.Traits : base.Traits with { Lane = Lane.Bulk };

    /// <summary>
    /// A request that finds nothing left to do succeeds whatever its preconditions say, since its own first try may be
    /// what made them false (RFC 9110 13.1.1).
    /// </summary>
    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        if (zone.State.Mode == SigningMode.Presigned)
        {
            throw new RefusalException(
                $"{Origin} is signed elsewhere, so a change has to bring its signatures. Use `epsilon zone change`, or "
                + "load the zone again.",
                Trouble.Conflict);
        }

        var edits = Upload is null ? Edits : zone.Inputs.ReadEdits(Upload);
        var draft = NameEdit.Apply(edits, zone.Data!);
        var changes = draft.ToChangeset();
        if (!changes.Records.Any())
            return Proposal.None;

        RequirePreconditions(edits, zone.Data!);
        WarnOfOrphans(changes, draft.Zone, diagnostics);
        changes = ChangeDecisions.WithoutStaleDigest(changes, zone, diagnostics);
        return ChangeDecisions.Propose(changes, CommitInfo.Of(this, "change"), zone, Force, advice: diagnostics);
    }

    private static void RequirePreconditions(IReadOnlyList<NameEdit> edits, ZoneVersion zone)
    {
        var faults = edits.Where(edit => edit.Precondition.IsGiven)
            .Select(edit => edit.Precondition.FaultAt(edit.Selection, edit.TagIn(zone))).OfType<string>().ToList();
        if (faults.Count == 0)
            return;

        var more = faults.Count > MostFaultsShown ? $" {faults.Count - MostFaultsShown} more preconditions fail." : "";
        throw new RefusalException(
            $"{string.Join(' ', faults.Take(MostFaultsShown))}{more} Nothing was changed. Read what is there now, and "
            + "decide again.",
            Trouble.PreconditionFailed);
    }

    /// <summary>Glue whose delegation is gone becomes authoritative data. Some registries want that.</summary>
    private static void WarnOfOrphans(Changeset changes, ZoneVersion after, Diagnostics diagnostics)
    {
        var cuts = changes.Deleted.Where(record => record.Type == RecordType.NS && record.Owner != after.Origin);
        foreach (var cut in cuts.Select(record => record.Owner).Distinct())
        {
            var key = cut.ToKey(after.Origin);
            if (!new Lookup(after, key).Node.Occludes && after.NamesWith(key, key).Take(1).ToList() is [var orphan])
            {
                diagnostics.Warning(ChangeDecisions.Source, $"{cut} is no longer delegated, so {orphan} below it is "
                    + "now answered as the zone's own data. To take out a delegation with its glue, give subtree.");
            }
        }
    }
}
