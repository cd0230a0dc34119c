using Epsilon.Core.Policy;
using Epsilon.Dns;
using Epsilon.Settings;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Warnings about a zone's times that do not fit those of its signatures and keys (RFC 6781 4.4.1).</summary>
internal static class TimerAdvice
{
    public static IEnumerable<string> For(ZoneVersion zone, ZonePolicy policy)
    {
        var (soa, validity) =
            (zone.Apex.Find(RecordType.SOA).ToRecords(zone.Origin)[0].Data, policy.Signatures.Validity);
        var (expire, refresh) =
            (TimeSpan.FromSeconds(Soa.ExpireOf(soa.Span)), TimeSpan.FromSeconds(Soa.RefreshOf(soa.Span)));
        if (expire > validity)
        {
            yield return $"The SOA's expire time of {Values.ToText(expire)} outlasts signatures of "
                + $"{Values.ToText(validity)}. A secondary that is cut off would go on answering with expired ones.";
        }

        if (refresh > policy.Keys.Propagation)
        {
            yield return $"The SOA's refresh time of {Values.ToText(refresh)} is above keys.propagation of "
                + $"{Values.ToText(policy.Keys.Propagation)}. A secondary that misses a NOTIFY can fall behind a "
                + "rollover.";
        }

        if (FirstTtlAbove(zone, validity) is var (owner, ttl))
        {
            yield return $"{owner} has a TTL of {Values.ToText(ttl)}, which outlasts signatures of "
                + $"{Values.ToText(validity)}. Validators cut it short.";
        }
    }

    private static (Name Owner, TimeSpan Ttl)? FirstTtlAbove(ZoneVersion zone, TimeSpan limit)
    {
        foreach (var node in zone)
        {
            foreach (var set in node.Unshared)
            {
                if (set.Ttl > limit.TotalSeconds)
                    return (zone.NameOf(node.Key), TimeSpan.FromSeconds(set.Ttl));
            }
        }

        return null;
    }
}
