using Epsilon.Core.Policy;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>How long caches may keep what a zone serves, and what it has served.</summary>
internal static class CacheTtls
{
    /// <summary>RFC 8767 4 has resolvers keep nothing for longer.</summary>
    private const uint Week = 7 * 86_400;

    /// <summary>It walks the zone.</summary>
    public static CacheTimes Of(ZoneView zone)
    {
        var (note, now, hasFollowers) = (zone.State.Note, zone.Now.ToStored(), zone.HasFollowers());
        TimeSpan Longest(uint ttl, long? until, Func<EarlierTtls, uint> pick)
        {
            // A server that was cut off has handed out an old TTL long after it was lowered here.
            var earlier = note?.EarlierTtls.Where(old => hasFollowers && old.Until > now).Select(pick) ?? [];
            return TimeSpan.FromMilliseconds(Math.Max(earlier.Append(ttl).Max() * 1000L, (until ?? 0) - now));
        }

        return new CacheTimes(
            Longest(OfKeys(zone.Data), note?.KeysCachedUntil, old => old.Keys),
            Longest(OfReplaced(zone.Data, changes: null, zone.Now), note?.DataCachedUntil, old => old.Data));
    }

    /// <summary>What a plan for the zone's future can go by. It walks the zone.</summary>
    public static CacheTimes Ahead(ZoneVersion zone, ZonePolicy policy, DateTimeOffset now) => new(
        TimeSpan.FromSeconds(Math.Max(OfKeys(zone), policy.Signatures.DnskeyTtl)),
        TimeSpan.FromSeconds(OfSignatures(zone, now)));

    /// <summary>Of the DNSKEY records, or of the answer that there are none.</summary>
    public static uint OfKeys(ZoneVersion? zone) => zone is null ? 0
        : zone.Apex.Find(RecordType.DNSKEY) is { IsEmpty: false } keys ? keys.Ttl
        : Math.Min(zone.NegativeTtl, Week);

    /// <summary>Of the signatures that go, or in an unsigned zone of the records.</summary>
    /// <param name="changes">Null if the zone is replaced whole.</param>
    public static uint OfReplaced(ZoneVersion? zone, Changeset? changes, DateTimeOffset now) =>
        zone is null ? 0
        : zone.Apex.Has(RecordType.RRSIG)
            ? changes is null ? OfSignatures(zone, now) : changes.Deleted.Where(record => record.Type == RecordType.RRSIG)
                .Max(record => (uint?)TimeInCache(record.Ttl, record.Data.Span, now)) ?? 0
        : Math.Min(Week, changes is null ? OfRecords(zone) : changes.Deleted.Max(record => (uint?)record.Ttl) ?? 0);

    /// <summary>
    /// The TTLs to hand on with a version. The first entry is left to run out, and the second takes up all since.
    /// </summary>
    /// <param name="cutOff">How long a server that is cut off may go on answering.</param>
    public static IEnumerable<EarlierTtls> Earlier(Note? last, uint keys, uint data, DateTimeOffset now, TimeSpan cutOff)
    {
        var kept = last?.EarlierTtls.Where(old => old.Until > now.ToStored()).ToList() ?? [];
        if (kept is [_, var second])
            (keys, data) = (Math.Max(keys, second.Keys), Math.Max(data, second.Data));
        var until = (now + cutOff).AddSeconds(Math.Max(keys, data)).ToStored();
        var latest = new EarlierTtls { Keys = keys, Data = data, Until = kept.Select(old => old.Until).Append(until).Max() };
        return kept is [var first, ..] && (first.Keys > keys || first.Data > data) ? [first, latest] : [latest];
    }

    private static uint OfSignatures(ZoneVersion zone, DateTimeOffset now)
    {
        var longest = 0u;
        foreach (var node in zone)
        {
            foreach (var set in node.Unshared)
            {
                if (set.Type != RecordType.RRSIG || set.Ttl <= longest)
                    continue;
                foreach (var signature in set)
                    longest = Math.Max(longest, TimeInCache(set.Ttl, signature, now));
            }
        }

        return longest;
    }

    private static uint OfRecords(ZoneVersion zone)
    {
        var longest = 0u;
        foreach (var node in zone)
        {
            foreach (var set in node)
                longest = Math.Max(longest, set.Ttl);
        }

        return longest;
    }

    /// <summary>
    /// A validator keeps no signature past its expiration (RFC 4035 5.3.3), so one record with a TTL of years must not
    /// hold up every rollover. Up to a week the TTL counts whole, which also covers the denials signed on demand.
    /// </summary>
    private static uint TimeInCache(uint ttl, ReadOnlySpan<byte> signature, DateTimeOffset now) => ttl <= Week
        ? ttl
        : (uint)Math.Clamp((new Rrsig(signature).Expiration(now) - now).TotalSeconds, Week, ttl);
}
