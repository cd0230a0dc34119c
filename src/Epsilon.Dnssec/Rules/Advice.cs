using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Warnings about what can be served, but is seldom meant.</summary>
internal static class Advice
{
    public static void Give(ZoneVersion zone, Node node, Authority authority, Findings findings)
    {
        foreach (var set in node)
        {
            if (IsHidden(set.Type, authority))
            {
                var (owner, cut) = (zone.NameOf(node.Key), zone.NameOf(new Lookup(zone, node.Key).Node.Key));
                findings.Warning(owner, set.Type, $"The {set.Type.ToText()} data of {owner} is hidden by the "
                    + $"delegation or DNAME at {cut} It is kept, but never answered.");
            }
            else if (set.Type == RecordType.NS)
            {
                foreach (var server in set)
                    CheckServer(zone, node, server, findings);
            }
        }
    }

    private static bool IsHidden(RecordType type, Authority authority) =>
        authority != Authority.Full
        && type is not (RecordType.A or RecordType.AAAA or RecordType.RRSIG or RecordType.NSEC3)
        && !(authority == Authority.Delegation && type is RecordType.NS or RecordType.DS or RecordType.NSEC);

    private static void CheckServer(ZoneVersion zone, Node node, ReadOnlySpan<byte> server, Findings findings)
    {
        if (!WireName.IsAtOrBelow(server, zone.Origin.Wire))
            return;
        var key = NameKey.FromWire(server, stackalloc byte[NameKey.MaxLength])[(zone.Origin.Wire.Length - 1)..];
        if (zone.TryFind(key, out var host) && HasAddress(host))
            return;

        // A server below another delegation is found through that one, and needs no glue here (RFC 9471 2.2).
        var lookup = new Lookup(zone, key);
        if (lookup.Node.IsDelegation && !lookup.Node.Key.SequenceEqual(node.Key))
            return;
        if (lookup.Match == Match.Missing && lookup.TryFindWildcard(out var wildcard) && HasAddress(wildcard))
            return;

        var owner = zone.NameOf(node.Key);
        findings.Warning(owner, RecordType.NS, $"{new Name(server)} has no address, but is a name server of {owner} "
            + "Add an A or AAAA record, or a final dot if the name lies outside the zone.", server.ToArray());
    }

    private static bool HasAddress(Node node) => node.Has(RecordType.A) || node.Has(RecordType.AAAA);
}
