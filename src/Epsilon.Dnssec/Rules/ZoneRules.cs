using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>What a version must satisfy to be stored or served.</summary>
public static class ZoneRules
{
    /// <summary>The rules for a file as it stands, with warnings about likely mistakes.</summary>
    /// <param name="presigned">How closely to look at its signatures, or null if they are not to be served.</param>
    /// <param name="diagnostics">Those that the file was read with.</param>
    public static void Check(ZoneFile file, Scrutiny? presigned, Diagnostics diagnostics, Workspace workspace)
    {
        // Of a file that could not be read at all, there is no more to say.
        if (file.Count == 0 && diagnostics.Errors > 0)
            return;
        var mode = presigned is null ? SigningMode.Off : SigningMode.Presigned;
        file.Report(CheckWhole(file.Zone, mode, presigned ?? Scrutiny.Structure, file, workspace));
    }

    /// <summary>The rules for a whole version.</summary>
    public static Findings Check(ZoneVersion zone, SigningMode mode, Workspace workspace, Scrutiny? scrutiny = null) =>
        CheckWhole(zone, mode, scrutiny ?? Scrutiny.Structure, file: null, workspace);

    /// <summary>
    /// The rules for the version that <paramref name="changes"/> made of a good one. The verdict is that of the whole
    /// check, and the cost that of the changes, unless they are of a kind that bears on every name.
    /// </summary>
    public static Findings Check(ZoneVersion zone, SigningMode mode, Changeset changes, Scrutiny? scrutiny = null)
    {
        scrutiny ??= Scrutiny.Structure;
        if (CheckApex(zone, mode, scrutiny).Errors > 0 || Reach(zone, mode, changes, scrutiny) is not { } names)
            return Check(zone, mode, new Workspace(), scrutiny);

        using var inspector = new Inspector(zone, mode, scrutiny, new Findings());
        foreach (var key in names.Select(name => name.ToKey(zone.Origin)))
        {
            var authority = zone.TryFind(key, out var node) ? zone.AuthorityOver(node) : (Authority?)null;
            if (authority is not null)
                inspector.Check(node, authority.Value);
            if (authority is null or Authority.None || !zone.Exists(node))
                inspector.Nsec3?.CheckAbsent(key);
        }

        if (scrutiny.TrustsDigest)
            ZoneDigest.CheckSerial(zone, inspector.Findings);
        else
            ZoneDigest.Check(zone, mode, file: null, isKept: true, new Workspace(), inspector.Findings);
        return inspector.Findings;
    }

    /// <summary>The warnings about likely mistakes that changes bring, and that the zone did not have before.</summary>
    public static Findings Advise(ZoneVersion before, ZoneVersion after, Changeset changes)
    {
        static IReadOnlyList<Finding> AdviceAt(Name name, ZoneVersion zone)
        {
            var found = new Findings();
            if (zone.TryFind(name.ToKey(zone.Origin), out var node))
                Advice.Give(zone, node, zone.AuthorityOver(node), found);
            return found.Kept;
        }

        var findings = new Findings();
        foreach (var name in ChangeScope.Of(after, changes).TakeWhile(_ => findings.Warnings < Diagnostics.Cap))
        {
            var advice = AdviceAt(name, after);
            var known = (advice.Count == 0 ? [] : AdviceAt(name, before)).Select(old => old.Message);
            foreach (var finding in advice.ExceptBy(known, finding => finding.Message))
                findings.Warning(finding.Owner, finding.Type, finding.Message, finding.Data);
        }

        foreach (var type in ParentSignal.Types.Where(type => changes.Records.Any(record => record.Type == type)))
        {
            if (ParentSignal.WouldBreak(after, type, new PublishedKeys(after).All.ConvertAll(key => key.Data)))
                findings.Warning(after.Origin, type, $"{after.Origin} {ParentSignal.Danger(type)}");
        }

        return findings;
    }

    /// <summary>The DS records of a name that no validator can use. Each gets a warning that it is left out.</summary>
    public static List<ResourceRecord> UselessDs(ZoneVersion zone, Node node, Findings findings)
    {
        List<ResourceRecord> useless = [];
        foreach (var ds in node.Find(RecordType.DS))
        {
            var authority = node.IsDelegation ? Authority.Delegation : zone.AuthorityOver(node);
            if (ContentRules.FaultOfDs(ds, node, authority) is not var (fault, _))
                continue;
            var owner = zone.NameOf(node.Key);
            findings.Warning(owner, RecordType.DS, $"{owner} {fault} It is left out.", ds.ToArray());
            useless.Add(new ResourceRecord(owner, RecordType.DS, node.Find(RecordType.DS).Ttl, ds.ToArray()));
        }

        return useless;
    }

    /// <summary>The names that have to be checked again, or null for all.</summary>
    private static SortedSet<Name>? Reach(ZoneVersion zone, SigningMode mode, Changeset changes, Scrutiny scrutiny)
    {
        var names = ChangeScope.Of(zone, changes);
        if (mode == SigningMode.Off)
            return names;
        if (changes.Records.Any(record => record.Type == RecordType.NSEC3PARAM) || MovesKeys(zone, changes))
            return null;

        // Whatever rests on a withdrawn key is most likely an error, of which the whole check gives the account.
        if (WithdrawnKeys.SignedBy(zone, changes, scrutiny.Survey).Any(id => id.Owner != zone.Origin))
            return null;
        var more = !mode.AsStoredIn(zone).HasChain() ? []
            : Nsec3Parameters.Of(zone) is { } nsec3 ? Nsec3Reach.Of(zone, nsec3, changes, names)
            : NsecRules.Reach(zone, changes);
        return more is null ? null : [.. names, .. more];
    }

    /// <summary>
    /// Whether the zone has other algorithms than before. Beside one that stays, a key bears only on what it signs.
    /// </summary>
    private static bool MovesKeys(ZoneVersion zone, Changeset changes)
    {
        var moved = changes.Records.Where(record => record.Type == RecordType.DNSKEY).ToList();
        var lasting = moved.Count == 0 ? [] : new PublishedKeys(zone).All.FindAll(
            key => !moved.Exists(record => record.Data.Span.SequenceEqual(key.Data)));
        return !moved.TrueForAll(
            record => lasting.Exists(key => key.Algorithm == new Dnskey(record.Data.Span).Unwrap(out _)));
    }

    private static Findings CheckApex(ZoneVersion zone, SigningMode mode, Scrutiny scrutiny)
    {
        var findings = new Findings();
        if (mode != SigningMode.Off)
            ApexRules.Check(zone, mode.AsStoredIn(zone), scrutiny, findings);
        return findings;
    }

    private static Findings CheckWhole(
        ZoneVersion zone, SigningMode mode, Scrutiny scrutiny, ZoneFile? file, Workspace workspace)
    {
        // Without keys or a chain, every name would repeat the same complaint.
        var findings = CheckApex(zone, mode, scrutiny);
        mode = findings.Errors > 0 ? SigningMode.Off : mode;

        var (unclaimed, hasDeferred, hasClosedSpan) = (0L, false, false);
        findings.Add(new ParallelWalk(zone, workspace).Run(stretch =>
        {
            using var inspector = new Inspector(zone, mode, scrutiny, new Findings())
            {
                IsMasterFile = file is { IsReceived: false },
            };
            if (inspector.Nsec3 is { IsApexOptOut: true } chain)
                hasDeferred = chain.Defers = true;
            stretch.Visit(inspector.Findings, (node, authority) =>
            {
                inspector.Check(node, authority);
                if (file is not null)
                    Advice.Give(zone, node, authority, inspector.Findings);
            });
            Interlocked.Add(ref unclaimed, inspector.Nsec3?.Unclaimed ?? 0);
            if (inspector.Nsec3?.HasClosedSpan == true)
                hasClosedSpan = true;
            return inspector.Findings;
        }));

        if (hasDeferred && (unclaimed != 0 || hasClosedSpan || findings.Errors > 0) && !findings.IsFull)
            unclaimed += CheckDeferred(zone, findings, workspace);
        if (unclaimed != 0 && !findings.IsFull)
            new Nsec3Rules(zone, Nsec3Parameters.Of(zone)!, new Report(zone, findings)).ExplainUnclaimed();
        ZoneDigest.Check(zone, mode, file, isKept: mode == SigningMode.Presigned, workspace, findings);
        return findings;
    }

    /// <summary>Returns what that adds to <see cref="Nsec3Rules.Unclaimed"/>.</summary>
    private static long CheckDeferred(ZoneVersion zone, Findings findings, Workspace workspace)
    {
        var unclaimed = 0L;
        findings.Add(new ParallelWalk(zone, workspace).Run(stretch =>
        {
            var found = new Findings();
            var rules = new Nsec3Rules(zone, Nsec3Parameters.Of(zone)!, new Report(zone, found));
            stretch.Visit(found, rules.CheckDeferred);
            Interlocked.Add(ref unclaimed, rules.Unclaimed);
            return found;
        }));
        return unclaimed;
    }
}
