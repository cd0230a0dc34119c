using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Recovery;

/// <summary>Takes what can be taken from a change that was made to a version which is lost.</summary>
internal static class Salvage
{
    /// <summary>A record to delete may be gone, and one to add may be there. Null if it breaks a zone rule.</summary>
    /// <param name="zone">Without a ZONEMD, and without signatures and chain if it is signed here.</param>
    public static ZoneVersion? TryApply(ChangesCommitted step, ZoneVersion zone, bool isSignedHere)
    {
        if (!step.MatchesChecksum)
            return null;

        bool IsData(ResourceRecord record) =>
            !(isSignedHere && record.Type.IsMadeBySigner()) && !record.IsDigestOf(zone.Origin);
        var (deleted, added) = step.ToChangeset();
        var present = deleted.Concat(added).Where(IsData).Select(record => record.Owner).Distinct()
            .SelectMany(owner => zone.At(owner).ToRecords(owner));
        var named = deleted.Concat(added).Select(record => record with { Ttl = 0 }).ToHashSet();
        var changes = new Changeset(
            [.. present.Where(record => record.Type == RecordType.SOA || named.Contains(record with { Ttl = 0 }))],
            [.. added.Where(IsData)]);
        try
        {
            var next = Draft.Of(zone, changes).Zone;
            return ZoneRules.Check(next, SigningMode.Off, changes).FirstError is null ? next : null;
        }
        catch (InvalidChangeException)
        {
            return null;
        }
    }
}
