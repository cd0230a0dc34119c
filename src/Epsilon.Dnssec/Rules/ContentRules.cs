using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Which records may stand at which names, signed or not.</summary>
internal static class ContentRules
{
    /// <param name="toleratesDs">Whether a DS that is of no use is only a warning.</param>
    public static void Check(ZoneVersion zone, Node node, Authority authority, bool toleratesDs, Findings findings)
    {
        if (node.IsBareDelegation && !IsWildcard(node.Key))
            return;
        if (node.IsApex)
            CheckApex(zone.Origin, node, findings);
        foreach (var set in node)
        {
            if (set.Type == RecordType.DS && FaultOfDs(set, node, authority) is var (useless, remedy))
            {
                var owner = zone.NameOf(node.Key);
                if (toleratesDs)
                    findings.Warning(owner, set.Type, $"{owner} {useless} It is signed, so it stays.");
                else
                    findings.Error(owner, set.Type, $"{owner} {useless} {remedy}");
            }
            else if (FaultOf(set, node) is { } fault)
            {
                var owner = zone.NameOf(node.Key);
                findings.Error(owner, set.Type, $"{owner} {fault}");
            }
        }
    }

    /// <summary>Why no validator can use a DS record, and what to do about it.</summary>
    public static (string Fault, string Remedy)? FaultOfDs(ReadOnlySpan<byte> ds, Node node, Authority authority) =>
        node.IsApex ? ("has a DS record at the apex (RFC 4035 2.4).", "It belongs in the parent zone.")
        : authority == Authority.Full
            ? ("has a DS record, but is not a delegation (RFC 3658 2.2).", "Add its NS records, or remove the DS.")
        : ds is [_, _, 0, ..] or [_, _, _, 0, ..]
            ? ("has a DS record with the reserved algorithm or digest type 0 (RFC 4034 5.1).", "Correct or remove it.")
        : null;

    private static void CheckApex(Name origin, Node apex, Findings findings)
    {
        if (!apex.Has(RecordType.SOA))
        {
            findings.Error(
                origin, RecordType.SOA, $"{origin} has no SOA record. Add one, or correct the zone's origin.");
        }

        if (!apex.Has(RecordType.NS))
        {
            findings.Error(
                origin, RecordType.NS, $"{origin} has no NS records (RFC 1034 4.2.1). Add its name servers.");
        }
    }

    private static string? FaultOf(RRset set, Node node) => set.Type switch
    {
        RecordType.SOA when !node.IsApex =>
            "has an SOA record, but is not the apex. Put that zone in a file of its own.",
        RecordType.SOA or RecordType.CNAME or RecordType.DNAME when set.HasSeveral =>
            $"has more than one {set.Type.ToText()} record. Keep one.",
        RecordType.NS when node.IsDelegation && IsWildcard(node.Key) =>
            "is a wildcard with NS records, which has no defined meaning (RFC 4592 4.2). Delegate each name.",
        0 => "has a record of the reserved type 0 (RFC 6895 3.1). Remove it.",
        _ when set.Type.IsMeta() =>
            $"has a record of type {set.Type.ToText()}, which only messages carry (RFC 6895 3.1). Remove it.",
        RecordType.CNAME or RecordType.RRSIG or RecordType.NSEC or RecordType.NSEC3 or RecordType.KEY => null,
        RecordType.SOA when node.HasCname =>
            "has a CNAME record at the apex (RFC 2181 10.1), which some providers flatten into addresses. "
            + "Write the target's A and AAAA records instead.",
        _ when node.HasCname && !(node.IsApex && node.Has(RecordType.SOA)) =>
            $"has a CNAME record, and also {set.Type.ToText()} (RFC 2181 10.1). Keep one of the two.",
        _ => null,
    };

    private static bool IsWildcard(ReadOnlySpan<byte> key) =>
        key.EndsWith(NameKey.WildcardLabel) && NameKey.Parent(key).Length == key.Length - NameKey.WildcardLabel.Length;

    private static (string Fault, string Remedy)? FaultOfDs(RRset set, Node node, Authority authority)
    {
        foreach (var ds in set)
        {
            if (FaultOfDs(ds, node, authority) is { } fault)
                return fault;
        }

        return null;
    }
}
