using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Takes out of a file what an earlier signer put in, and would be false under ours.</summary>
public static class UnsignedZone
{
    private static readonly RecordType[] SignerMade =
        [RecordType.RRSIG, RecordType.NSEC, RecordType.NSEC3, RecordType.NSEC3PARAM];

    /// <summary>Each kind of record that is left out gets a warning.</summary>
    /// <param name="cipher">That of our keys.</param>
    /// <param name="keys">Null if they are yet to be made.</param>
    public static ZoneVersion From(
        ZoneFile file, SigningMode mode, Algorithm cipher, ZoneKeys? keys, Workspace workspace)
    {
        var findings = new Findings();
        var zone = file.Zone;
        if (SignerMade.Where(file.Holds).ToArray() is [var first, ..] found)
        {
            findings.Warning(zone.Origin, first, $"The file's {string.Join(" and ", found)} records are left out in "
                + $"the mode {mode.ToText()}.");
            zone = From(zone, workspace);
        }

        if (mode.UsesKeys())
            zone = zone.Apply(new(FalseAtApex(zone, cipher, keys, file.Holds(RecordType.RRSIG), findings), []));
        file.Report(findings);
        return zone;
    }

    public static bool IsMadeBySigner(this RecordType type) => Array.IndexOf(SignerMade, type) >= 0;

    /// <summary>A version without its signatures and its chain, as a scratch snapshot.</summary>
    public static ZoneVersion From(ZoneVersion zone, Workspace workspace)
    {
        using var output = new SnapshotWriter(zone.Origin, path: null, workspace.ScratchFolder);
        var builder = new NodeBuilder();
        foreach (var node in zone)
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            builder.Clear();
            foreach (var set in node)
            {
                if (!set.Type.IsMadeBySigner())
                    builder.Add(set);
            }

            if (builder.Build(node.Key) is { IsEmpty: false } kept)
                output.Add(kept);
        }

        return new ZoneVersion(output.Finish());
    }

    private static List<ResourceRecord> FalseAtApex(
        ZoneVersion zone, Algorithm cipher, ZoneKeys? keys, bool wasSigned, Findings findings)
    {
        var ours = new PublishedAlgorithm(OptIn.AliasOf(cipher) is null ? cipher : Algorithm.PRIVATEDNS, cipher);
        var ciphers = keys?.All.Where(key => key.Algorithm == key.Cipher).Select(key => key.Cipher).ToList() ?? [];
        List<ResourceRecord> dropped = [];
        Drop(RecordType.ZONEMD, _ => true, "signing changes what it is a digest of");
        Drop(
            RecordType.DNSKEY,
            key => new Dnskey(key.Data.Span).Unwrap(out _) is var its && its != ours && !ciphers.Contains(its.Number),
            $"every algorithm of a zone must sign all of it (RFC 4035 2.2), and Epsilon signs with {ours}");
        foreach (var type in keys?.Bundle is null ? [] : ParentSignal.Types.Append(RecordType.DNSKEY))
        {
            Drop(
                type,
                record => !dropped.Contains(record) && !keys!.Bundle!.Records.Any(
                    signed => signed with { Ttl = record.Ttl } == record),
                "no KSK here can sign it");
        }

        var hadSigner = wasSigned || dropped.Exists(record => record.Type == RecordType.DNSKEY);
        foreach (var type in ParentSignal.Types.Where(
            type => keys?.Bundle is null && ParentSignal.WouldBreak(zone, type, keys?.Ksk)))
        {
            if (hadSigner)
                Drop(type, _ => true, "it names the keys of the earlier signer");
            else
                findings.Warning(zone.Origin, type, $"{zone.Origin} {ParentSignal.Danger(type)}");
        }

        foreach (var type in hadSigner ? ParentSignal.Types : [])
        {
            Drop(
                type,
                record => ParentSignal.AsksForRemoval(record) && !dropped.Contains(record),
                "the earlier signer asked the parent to remove the DS with it (RFC 8078 4)");
        }

        return dropped;

        void Drop(RecordType type, Predicate<ResourceRecord> isFalse, string reason)
        {
            foreach (var record in zone.Apex.Find(type).ToRecords(zone.Origin).FindAll(isFalse))
            {
                var message = $"This {type.ToText()} record is left out: {reason}.";
                findings.Warning(zone.Origin, type, message, record.Data.ToArray());
                dropped.Add(record);
            }
        }
    }
}
