using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>Plans the ZSKs of a zone with an offline KSK, and the bundles of the request that publishes them.</summary>
internal sealed class ZskPlan(KeyBook book, KeyPolicy policy, DateTimeOffset now, DateTimeOffset until)
{
    /// <summary>The ZSKs that have to be made first. It is endless for a lifetime of zero.</summary>
    /// <param name="successor">What a new ZSK is to be like.</param>
    public IEnumerable<WantedKey> Lacking(WantedKey successor)
    {
        var last = Sequence().LastOrDefault();
        var next = !successor.IsMetBy(last) ? now : (last!.PlannedFor ?? last.Since ?? now) + policy.ZskLifetime;
        for (next = next < now ? now : next; next < until; next += policy.ZskLifetime)
            yield return successor with { Goal = KeyGoal.Planned, PlannedFor = next };
    }

    /// <summary>
    /// A bundle for each change of keys, and for each renewal of the signatures between. An old ZSK stays for twice as
    /// long as a rollover takes, since the response cannot wait for an edge or an outage.
    /// </summary>
    public List<KeyBundle> Bundles(SigningPolicy signatures, CacheTimes caches)
    {
        var overlap = 2 * ((2 * policy.Propagation) + caches.Keys + caches.Data);
        var sequence = Sequence();
        DateTimeOffset StartOf(ManagedKey key) =>
            key != sequence[0] && key.PlannedFor > now ? key.PlannedFor.Value : now;

        var leaving = book.Keys
            .Where(key => key is { Role: KeyRole.ZoneSigning, Goal: KeyGoal.Removed, IsPublished: true });
        List<(ZoneKey Key, DateTimeOffset From, DateTimeOffset To)> spans =
        [
            .. leaving.Select(key => (key.Key, now, now + overlap)),
            .. sequence.Select((key, i) =>
                (key.Key, StartOf(key), i + 1 < sequence.Count ? StartOf(sequence[i + 1]) + overlap : until + overlap)),
        ];

        var changes = spans.SelectMany(span => new[] { span.From, span.To }).Where(time => time < until)
            .Append(until).Select(WholeSecondsOf).Distinct().Order().ToList();
        var renewal = signatures.Validity - signatures.RenewBefore;
        return
        [
            .. from index in Enumerable.Range(0, changes.Count)
               from time in Steps(changes[index], changes[Math.Min(index + 1, changes.Count - 1)], renewal)
               let keys = spans.Where(span => WholeSecondsOf(span.From) <= time && time < WholeSecondsOf(span.To))
               select new KeyBundle(time, [.. keys.Select(span => Record(span.Key, signatures.DnskeyTtl)).Distinct()]),
        ];
    }

    private static DateTimeOffset WholeSecondsOf(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeSeconds(time.ToUnixTimeSeconds());

    private static IEnumerable<DateTimeOffset> Steps(DateTimeOffset from, DateTimeOffset to, TimeSpan step)
    {
        yield return from;
        for (var time = from + step; time < to; time += step)
            yield return WholeSecondsOf(time);
    }

    private ResourceRecord Record(ZoneKey key, uint ttl) => new(book.Origin, RecordType.DNSKEY, ttl, key.Data);

    /// <summary>The ZSK that is to sign now, and those that follow it.</summary>
    private List<ManagedKey> Sequence() =>
    [
        .. book.Keys
            .Where(key => key is { Role: KeyRole.ZoneSigning, IsForeign: false })
            .Where(key => key.Goal is KeyGoal.Active or KeyGoal.Planned)
            .OrderBy(key => key.Goal == KeyGoal.Planned ? key.PlannedFor : null),
    ];
}
