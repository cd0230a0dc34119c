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

    /// <summary>It walks the zone, unless that has been surveyed.</summary>
    public static CacheTimes Of(ZoneView zone) => Of(
        zone,
        zone is { State.IsSignedHere: true, Survey.LongestTtl: <= Week and var below }
            ? Math.Max(below, OfSignatures(zone.Data!.Apex, zone.Now, 0))
            : OfReplaced(zone.Data, changes: null, zone.Now));

    /// <summary>For a step that ends no signature, and so needs only the time of the keys. It walks nothing.</summary>
    public static CacheTimes OfKeysAlone(ZoneView zone) => Of(zone, dataTtl: uint.MaxValue);

    /// <param name="cutOffUntil">
    /// Until when some server may have handed out a TTL that was lowered here. An edge can be cut off at any time, and
    /// every server is while the zone is out of service.
    /// </param>
    public static CacheTimes Of(ZoneVersion? zone, Note? note, DateTimeOffset now, DateTimeOffset cutOffUntil) =>
        Of(OfKeys(zone), OfReplaced(zone, changes: null, now), note, now, cutOffUntil);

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
            ? changes is null ? OfSignatures(zone, now) : changes.Deleted
                .Where(record => record.Type == RecordType.RRSIG)
                .Max(record => (uint?)TimeInCache(record.Ttl, record.Data.Span, now)) ?? 0
        : Math.Min(Week, changes is null ? OfRecords(zone) : changes.Deleted.Max(record => (uint?)record.Ttl) ?? 0);

    /// <summary>
    /// The TTLs to hand on with a version. The first entry is left to run out, and the second takes up all since.
    /// </summary>
    /// <param name="cutOff">How long a server that is cut off may go on answering.</param>
    public static IEnumerable<EarlierTtls> Earlier(
        Note? last, uint keys, uint data, DateTimeOffset now, TimeSpan cutOff)
    {
        var kept = last?.EarlierTtls.Where(old => old.Until > now.ToStored()).ToList() ?? [];
        if (kept is [_, var second])
            (keys, data) = (Math.Max(keys, second.Keys), Math.Max(data, second.Data));
        var until = kept.Select(old => old.Until)
            .Append((now + cutOff).AddSeconds(Math.Max(keys, data)).ToStored()).Max();
        var latest = new EarlierTtls { Keys = keys, Data = data, Until = until };
        return kept is [var first, ..] && (first.Keys > keys || first.Data > data) ? [first, latest] : [latest];
    }

    private static CacheTimes Of(ZoneView zone, uint dataTtl) => Of(
        OfKeys(zone.Data),
        dataTtl,
        zone.State.Note,
        zone.Now,
        zone.HasFollowers() ? zone.Now : zone.ServedSince ?? zone.Now);

    private static CacheTimes Of(uint keysTtl, uint dataTtl, Note? note, DateTimeOffset now, DateTimeOffset cutOffUntil)
    {
        var (at, since) = (now.ToStored(), (long)Math.Max(0, (now - cutOffUntil).TotalMilliseconds));
        TimeSpan Longest(uint ttl, long? until, Func<EarlierTtls, uint> pick) => TimeSpan.FromMilliseconds(
            (note?.EarlierTtls.Where(old => old.Until > at).Select(old => (pick(old) * 1000L) - since) ?? [])
            .Append(ttl * 1000L).Append((until ?? 0) - at).Max());

        return new CacheTimes(
            Longest(keysTtl, note?.KeysCachedUntil, old => old.Keys),
            Longest(dataTtl, note?.DataCachedUntil, old => old.Data));
    }

    private static uint OfSignatures(ZoneVersion zone, DateTimeOffset now)
    {
        var longest = 0u;
        foreach (var node in zone)
            longest = OfSignatures(node, now, longest);
        return longest;
    }

    /// <param name="longest">The least that it returns.</param>
    private static uint OfSignatures(Node node, DateTimeOffset now, uint longest)
    {
        foreach (var set in node.Unshared)
        {
            if (set.Type != RecordType.RRSIG || set.Ttl <= longest)
                continue;
            foreach (var signature in set)
                longest = Math.Max(longest, TimeInCache(set.Ttl, signature, now));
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
