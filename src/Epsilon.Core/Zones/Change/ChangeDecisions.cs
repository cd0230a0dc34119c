using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What holds for every change to a zone in service, be it from the API, an UPDATE or an IXFR.</summary>
internal static class ChangeDecisions
{
    /// <summary>Stands for the file in a warning about a change.</summary>
    public static readonly SourceLine Source = new("change", 0);

    /// <param name="advice">Gets the warnings that a file with these records would, if anyone is to read them.</param>
    /// <param name="warnings">Gets only those about children, if there is no <paramref name="advice"/>.</param>
    public static ChangeProposal Propose(
        Changeset changes,
        CommitInfo info,
        ZoneView zone,
        bool force = false,
        Diagnostics? advice = null,
        Diagnostics? warnings = null)
    {
        var (before, after) = (zone.Data!, Draft.Of(zone.Data!, changes).Zone);
        if (!force && Gate.FaultInSize(before, after, zone.Policy.MaxShrink, changes) is { } fault)
            throw new RefusalException($"The {info.Action} {fault} If that is meant, give --force.");

        ChildDs.Check(new Protection(zone, force, Source, advice ?? warnings), after, changes);
        foreach (var finding in advice is null ? [] : ZoneRules.Advise(before, after, changes).Kept)
            advice!.Warning(Source, finding.Message);
        if (zone.State.Mode == SigningMode.Presigned)
            RequireSignedChange(after, changes, zone);
        return new ChangeProposal(changes, info);
    }

    /// <summary>
    /// Any change makes a ZONEMD that came with an unsigned zone false, unless it brings a new one. One that Epsilon
    /// makes is left to the pipeline, also when a change deletes all at the apex.
    /// </summary>
    public static Changeset WithoutStaleDigest(Changeset changes, ZoneView zone, Diagnostics diagnostics)
    {
        var mode = zone.State.Mode!.Value;
        bool IsDigest(ResourceRecord record) => record.IsDigestOf(zone.Origin);
        if (OwnDigest.IsKept(zone))
        {
            return changes.Added.Any(IsDigest) || (changes.Deleted.Any(IsDigest) && changes.Records.All(IsDigest))
                ? throw new RefusalException("Epsilon keeps the ZONEMD record itself. Leave it out of the change, or "
                    + "set zonemd=off with `epsilon policy set`.")
                : OwnDigest.LeftOutOf(changes, zone.Origin);
        }

        if (mode.UsesKeys() && changes.Added.Any(IsDigest))
        {
            throw new RefusalException("A zone that Epsilon signs can have no ZONEMD from a change, since signing "
                + "makes it false. Set zonemd=on with `epsilon policy set`.");
        }

        var held = ZoneDigest.RecordsOf(zone.Data!);
        if (mode != SigningMode.Off || held.Count == 0 || !changes.Records.Any() || changes.Records.Any(IsDigest))
            return changes;

        diagnostics.Warning(Source, "The ZONEMD record is dropped, since it is a digest of the zone as it was.");
        return changes with { Deleted = [.. changes.Deleted, .. held] };
    }

    private static void RequireSignedChange(ZoneVersion after, Changeset changes, ZoneView zone)
    {
        var state = zone.State;
        var scrutiny = state.Base!.Verified ? Scrutiny.All(zone.Now) : Scrutiny.Structure;
        VersionChecks.Require(ZoneRules.Check(after, SigningMode.Presigned, changes, scrutiny));
        if (!after.Serial.IsAfter(state.LastSerial!.Value)
            && !(after.Serial == state.Loss?.Serial && state.Upstream is not null))
        {
            throw new RefusalException("A change to a presigned zone needs a signed SOA with a later serial.");
        }
    }
}
