using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>Decides the bundles of a response, and the records of each but for its signatures.</summary>
internal static class ResponsePlan
{
    /// <summary>
    /// The KSKs, each with the time from which CDS records may name it: when it has reached every server and the DNSKEY
    /// RRset without it has left every cache, with a second propagation delay as a margin.
    /// </summary>
    public static List<OfflineKsk> Schedule(
        SigningRequest request, IEnumerable<OfflineKsk> ksks, TimeSpan propagation, DateTimeOffset now)
    {
        var wait = TimeSpan.FromSeconds(request.Keys.Max(record => record.Ttl)) + (2 * propagation);
        return [.. ksks.Select(ksk => ksk.IsRetired ? ksk : ksk with { CdsFrom = CdsFrom(ksk) })];

        DateTimeOffset? CdsFrom(OfflineKsk ksk) => request.With(ksk.Algorithm).FirstOrDefault()?.From switch
        {
            null => null,
            { } first when first == request.From && ksk.CdsFrom is { } earlier => earlier,

            // A bundle cannot have been served before it was signed.
            { } first => WholeSeconds((first > now ? first : now) + wait),
        };
    }

    /// <summary>Those of the request, one at each change of the CDS, and more so that none lasts too long.</summary>
    /// <param name="ksks">As <see cref="Schedule"/> gives them, oldest first.</param>
    /// <param name="interval">The most from one bundle to the next, which is at least a second.</param>
    public static IEnumerable<KeyBundle> Bundles(SigningRequest request, List<OfflineKsk> ksks, TimeSpan interval)
    {
        foreach (var (index, asked) in request.Bundles.Index())
        {
            var end = index + 1 < request.Bundles.Count ? request.Bundles[index + 1].From : asked.From;
            var algorithms = SigningRequest.AlgorithmsIn(asked);
            var used = ksks.FindAll(ksk => !ksk.IsRetired && algorithms.Contains(ksk.Algorithm));
            var keys = KeysOf(request.Origin, asked, used, ksks.FindAll(ksk => ksk.IsRetired));
            var from = asked.From;
            do
            {
                yield return new KeyBundle(from, [.. keys, .. SignalOf(keys[0], used, from)]);
                from = NextAfter(from, used, interval);
            }
            while (from < end);
        }
    }

    private static DateTimeOffset WholeSeconds(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeSeconds(time.ToUnixTimeSeconds());

    private static DateTimeOffset NextAfter(DateTimeOffset from, List<OfflineKsk> used, TimeSpan interval) => used
        .Where(ksk => ksk.CdsFrom > from).Select(ksk => ksk.CdsFrom!.Value).Append(WholeSeconds(from + interval)).Min();

    private static List<ResourceRecord> KeysOf(
        Name origin, KeyBundle asked, List<OfflineKsk> used, List<OfflineKsk> retired)
    {
        // RFC 2181 5.2: if the TTLs of a set differ, the lowest counts.
        var ttl = asked.Records.Min(record => record.Ttl);
        return
        [
            .. asked.Records.Select(record => record.Data)
                .Where(data => !retired.Exists(ksk => ksk.Key.Data.Span.SequenceEqual(data.Span)))
                .Concat(used.Select(ksk => ksk.Key.Data))
                .Select(data => new ResourceRecord(origin, RecordType.DNSKEY, ttl, data)).Distinct(),
        ];
    }

    /// <summary>The CDS and CDNSKEY records for the newest KSK that caches know, if there is one.</summary>
    private static ResourceRecord[] SignalOf(ResourceRecord dnskey, List<OfflineKsk> used, DateTimeOffset at) =>
        used.Where(ksk => ksk.CdsFrom <= at).OrderBy(ksk => ksk.CdsFrom).LastOrDefault()?.Key is { } key
            ?
            [
                key.Ds(dnskey.Owner, dnskey.Ttl) with { Type = RecordType.CDS },
                dnskey with { Type = RecordType.CDNSKEY, Data = key.Data },
            ]
            : [];
}
