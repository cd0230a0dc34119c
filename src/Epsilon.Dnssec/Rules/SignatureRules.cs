using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>RFC 4035 2.2: all that the zone has authority over is signed, and nothing else.</summary>
internal static class SignatureRules
{
    public static void Check(ZoneVersion zone, Node node, Authority authority, Findings findings)
    {
        if (node.IsApex && !node.Has(RecordType.DNSKEY))
            findings.Error(zone.Origin, RecordType.DNSKEY, $"{zone.Origin} has no DNSKEY (RFC 4035 2.1). Sign the zone again.");
        foreach (var set in node)
        {
            if (FaultOf(set, node, authority) is { } fault)
            {
                var owner = zone.NameOf(node.Key);
                findings.Error(owner, set.Type, $"{owner} {fault} (RFC 4035 2.2). Sign the zone again.");
            }
        }
    }

    private static string? FaultOf(RRset set, Node node, Authority authority)
    {
        if (set.Type != RecordType.RRSIG)
            return authority.Signs(set.Type) && node.SignaturesOf(set.Type).IsEmpty ? $"has no signature over {set.Type.ToText()}" : null;
        return authority.Signs(set.Covered) && node.Has(set.Covered)
            ? null
            : $"has a signature over {set.Covered.ToText()}, but no such authoritative records";
    }
}
