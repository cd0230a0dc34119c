using System.IO.Hashing;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>The NSEC3 chain of RFC 5155 7.1, and its opt-out spans (6). For one thread at a time.</summary>
internal sealed class Nsec3Rules(ZoneVersion zone, Nsec3Parameters nsec3, Report report)
{
    private readonly byte[] _bitmap = new byte[TypeBitmap.MaxLength];
    private readonly byte[] _hashedKey = new byte[Nsec3Parameters.KeyLength];
    private readonly byte[] _apexKey = nsec3.HashedKey(zone.Origin, [], new byte[Nsec3Parameters.KeyLength]).ToArray();

    /// <summary>The records seen, less the names that have one. Over a whole zone, that comes to zero.</summary>
    public long Unclaimed { get; private set; }

    /// <summary>
    /// Whether insecure delegations are left for <see cref="CheckDeferred"/>. If every record is opt-out and is that of
    /// some other name, they are all rightly covered, and need not be hashed.
    /// </summary>
    public bool Defers { get; set; }

    /// <summary>Whether any NSEC records beside it are <see cref="StoredLies"/>, and so no second chain.</summary>
    public bool IsStandby { get; init; }

    /// <summary>Whether it has seen a record that is not opt-out.</summary>
    public bool HasClosedSpan { get; private set; }

    public bool IsApexOptOut => TryMatch([], out var link) && new Nsec3(nsec3.Find(link)).IsOptOut;

    public void CheckDeferred(Node node, Authority authority)
    {
        if (authority != Authority.None && node.IsInsecureDelegation())
            CheckName(node);
    }

    public void Check(Node node, Authority authority)
    {
        if (node.IsIn(ChainKind.Nsec3) && !nsec3.Find(node).IsEmpty)
            CheckLink(node);
        if (authority != Authority.None && !(Defers && node.IsInsecureDelegation()) && zone.Exists(node))
            CheckName(node);

        // A zone that moves between chains has both, and an NSEC alone would make its name seem to exist.
        if (IsInOtherChain(node) && (authority == Authority.None || !node.HasData))
            report.Error(node, RecordType.NSEC, NsecRules.Stray);
    }

    /// <summary>Finds the records behind a whole zone's <see cref="Unclaimed"/>, at some cost in memory.</summary>
    public void ExplainUnclaimed()
    {
        var (claims, authorities) = (new HashSet<UInt128>(), new AuthorityTracker());
        foreach (var node in zone)
        {
            if (authorities.Visit(node) != Authority.None && zone.Exists(node) && TryMatch(node.Key, out var link)
                && !claims.Add(IdOf(link)))
            {
                report.Error(node, Report.MainType(node), "has the NSEC3 hash of another name, and the zone needs a "
                    + "new salt (RFC 5155 7.1).");
            }
        }

        foreach (var node in zone)
        {
            if (!nsec3.Find(node).IsEmpty && !claims.Contains(IdOf(node)))
                ReportOrphan(node);
        }
    }

    /// <summary>For a name that is gone, or hidden.</summary>
    public void CheckAbsent(ReadOnlySpan<byte> key)
    {
        if (TryMatch(key, out var link))
            ReportOrphan(link);
    }

    private static UInt128 IdOf(Node link) => XxHash128.HashToUInt128(link.Key);

    private bool IsInOtherChain(Node node) => !IsStandby && node.IsIn(ChainKind.Nsec);

    private void ReportOrphan(Node link) =>
        report.Error(
            link, RecordType.NSEC3, "has an NSEC3 record, but no name of the zone has that hash (RFC 5155 7.1).");

    /// <summary>If there is no match, <paramref name="link"/> is the record that covers the name.</summary>
    private bool TryMatch(scoped ReadOnlySpan<byte> key, out Node link)
    {
        var hashedKey = key.IsEmpty ? _apexKey : nsec3.HashedKey(zone.Origin, key, _hashedKey);
        return nsec3.TryFindLink(zone, hashedKey, orAt: true, out link) && link.Key.SequenceEqual(hashedKey);
    }

    private bool HasParentInChain(Node node) =>
        node.IsApex || NameKey.Parent(node.Key) is var parent && (parent.IsEmpty || TryMatch(parent, out _));

    private void CheckName(Node node)
    {
        var isMatched = TryMatch(node.Key, out var link);
        Unclaimed -= isMatched ? 1 : 0;
        if ((isMatched ? FaultOfMatched(node, link) : FaultOfCovered(node, link)) is { } fault)
        {
            report.Error(node, Report.MainType(node), fault);
        }
        else if (!isMatched && !node.HasData && HasWildcardSibling(node))
        {
            report.Warning(node, RecordType.NSEC3, "has no NSEC3 record and lies beside a wildcard, so no name error "
                + "below it can be proved (RFC 5155 8.4). Sign it with a signer that keeps empty non-terminals.");
        }
    }

    private bool HasWildcardSibling(Node node) =>
        TryMatch([.. NameKey.Parent(node.Key), .. NameKey.WildcardLabel], out _);

    private string? FaultOfMatched(Node node, Node link)
    {
        var bitmap = new Nsec3(nsec3.Find(link)).Bitmap;
        var truth = Bitmaps.ForNsec3(node, _bitmap);

        // While a zone moves between chains, signers differ on whether the other chain's record counts.
        if (!bitmap.SequenceEqual(truth)
            && !(IsInOtherChain(node) && bitmap.SequenceEqual(Bitmaps.ForNsec(node, false, _bitmap))))
        {
            return $"has the NSEC3 record {zone.NameOf(link.Key)}, whose bitmap "
                + $"{Report.Difference(bitmap, Bitmaps.ForNsec3(node, _bitmap))} (RFC 5155 7.1).";
        }

        return HasParentInChain(node)
            ? null
            : $"has an NSEC3 record, but {zone.NameOf(NameKey.Parent(node.Key))} above it has none (RFC 5155 7.1).";
    }

    /// <summary>
    /// Only an insecure delegation may be left out, or an empty non-terminal, which is then above nothing else. Of
    /// several such names in a row, the topmost is the next closer name that an opt-out span must cover.
    /// </summary>
    private string? FaultOfCovered(Node node, Node link)
    {
        var mayOptOut = !node.HasData || node.IsInsecureDelegation();
        var record = new Nsec3(nsec3.Find(link));
        if (mayOptOut && (record.IsOptOut || !HasParentInChain(node)))
            return null;
        var span = $"{zone.NameOf(link.Key)} to {NameOf(record.NextHash)}";
        return record.IsOptOut
            ? $"has {Report.MainType(node).ToText()} data, but its hash lies inside the opt-out span {span} Only "
                + "insecure delegations may lie in such a span (RFC 5155 6)."
            : $"has no NSEC3 record, so the span {span} denies that it exists (RFC 5155 7.1).";
    }

    private void CheckLink(Node node)
    {
        Unclaimed++;
        HasClosedSpan |= !new Nsec3(nsec3.Find(node)).IsOptOut;
        if (FaultOfLink(node, new Nsec3(nsec3.Find(node))) is { } fault)
            report.Error(node, RecordType.NSEC3, fault);
    }

    private string? FaultOfLink(Node node, Nsec3 record)
    {
        var count = 0;
        foreach (var data in node.Find(RecordType.NSEC3))
            count += nsec3.Owns(data) ? 1 : 0;
        if (count > 1)
            return "has more than one NSEC3 record (RFC 5155 7.1).";
        if (record.Flags > Nsec3.OptOutFlag)
            return $"has the NSEC3 flags {record.Flags}, which validators pass over (RFC 5155 8.2).";
        if (node.Key.Length != Nsec3Parameters.KeyLength || record.NextHash.Length != Nsec3Parameters.HashLength)
            return "has an NSEC3 record whose owner or next name is not a SHA-1 hash below the apex (RFC 5155 3).";

        // If each record names the one that has it as its predecessor, the chain is closed.
        var key = NameKey.OfHash(record.NextHash, _hashedKey);
        if (!zone.TryFind(key, out var target) || nsec3.Find(target).IsEmpty)
            return $"has an NSEC3 span to {NameOf(record.NextHash)}, which has no NSEC3, so the chain is not closed.";
        nsec3.TryFindLink(zone, key, orAt: false, out var before);
        return before.Key.SequenceEqual(node.Key)
            ? null
            : $"has an NSEC3 span to {NameOf(record.NextHash)}, which passes over {zone.NameOf(before.Key)}, so the "
                + "chain is not closed.";
    }

    private string NameOf(ReadOnlySpan<byte> hash) =>
        hash.Length == Nsec3Parameters.HashLength
            ? $"{zone.NameOf(NameKey.OfHash(hash, stackalloc byte[Nsec3Parameters.KeyLength]))}"
            : $"{Convert.ToHexString(hash)}.";
}
