using System.IO.Hashing;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// The DS records of a primary that are left out, since no validator could use them. They are remembered because an
/// IXFR may delete one, or make it count by adding its delegation.
/// </summary>
/// <param name="stored">Null for a whole zone.</param>
internal sealed class OmittedDs(Upstream? stored = null)
{
    /// <summary>Each event of the zone lists them.</summary>
    private const int MostListed = 2048;

    private readonly SortedSet<ulong> _listed = [.. stored?.OmittedDs ?? []];
    private bool _hasMore = stored?.OmitsMoreDs == true;

    /// <summary>Takes them out of a whole zone. A presigned one keeps those that are signed.</summary>
    public void LeaveOutOf(ZoneFile file, SigningMode mode, Workspace workspace)
    {
        var (zone, findings, useless) = (file.Zone, new Findings(), new List<ResourceRecord>());
        foreach (var node in zone)
        {
            if (node.Has(RecordType.DS) && (mode != SigningMode.Presigned || node.SignaturesOf(RecordType.DS).IsEmpty))
                useless.AddRange(ZoneRules.UselessDs(zone, node, findings));
        }

        useless.ForEach(Add);

        // A digest is of the zone as it came. One that fails even so stays, for the zone rules to find.
        if (useless.Count > 0 && mode != SigningMode.Presigned && zone.Apex.Has(RecordType.SOA)
            && zone.Apex.Has(RecordType.ZONEMD) && ZoneDigest.FaultOf(zone, file, workspace) is null)
        {
            findings.Warning(zone.Origin, RecordType.ZONEMD, "The ZONEMD record is left out with those DS records.");
            useless.AddRange(ZoneDigest.RecordsOf(zone));
        }

        file.Report(findings);
        file.LeaveOut(useless);
    }

    /// <summary>Takes them out of the names that an IXFR has changed.</summary>
    public void LeaveOutOf(Draft draft, Findings findings)
    {
        List<ResourceRecord> useless =
            [.. draft.Touched.SelectMany(name => ZoneRules.UselessDs(draft.Zone, draft.Zone.At(name), findings))];
        useless.ForEach(Add);
        draft.Apply(new Changeset(useless, []));
    }

    /// <summary>A step of an IXFR, as it applies to a zone without them.</summary>
    /// <exception cref="RefusalException">It needs one of them back.</exception>
    public Changeset Fit(Changeset step, ZoneVersion zone)
    {
        if (_listed.Count == 0 && !_hasMore)
            return step;

        bool IsOmitted(ResourceRecord record) => record.Type == RecordType.DS && _listed.Remove(HashOf(record));
        List<ResourceRecord> deleted = [.. step.Deleted.Where(record => !IsOmitted(record))];
        var cut = step.Added.FirstOrDefault(record => record.Type == RecordType.NS && record.Owner.IsBelow(zone.Origin)
            && !zone.At(record.Owner).IsDelegation && MayBeAt(record.Owner));
        return cut is null
            ? step with { Deleted = deleted }
            : throw new RefusalException($"It delegates {cut.Owner}, whose DS records may have been left out.");
    }

    public Upstream AddTo(Upstream upstream) => new(upstream) { OmittedDs = { _listed }, OmitsMoreDs = _hasMore };

    private static ulong HashOf(Name owner) => (ulong)XxHash32.HashToUInt32(owner.ToKey()) << 32;

    private static ulong HashOf(ResourceRecord ds) => HashOf(ds.Owner) | XxHash32.HashToUInt32(ds.Data.Span);

    private bool MayBeAt(Name owner) =>
        _hasMore || _listed.GetViewBetween(HashOf(owner), HashOf(owner) | uint.MaxValue).Count > 0;

    private void Add(ResourceRecord ds)
    {
        if (_listed.Count < MostListed)
            _listed.Add(HashOf(ds));
        else
            _hasMore = true;
    }
}
