using System.Collections.Concurrent;
using Epsilon.Core.Mirroring;
using Epsilon.Replication;
using Epsilon.Replication.Wire;
using Google.Protobuf;
using Grpc.Core;

namespace Epsilon.Core.Link;

/// <summary>
/// Feeds one edge from the shelf, as fast as that edge reads. It keeps no queue, only the edge's place in each zone, so
/// a slow edge delays nobody. Zones take turns message by message.
/// </summary>
internal sealed class EdgeSession(Hello hello, Shelf shelf, TimeProvider time)
{
    private static readonly TimeSpan BeatInterval = TimeSpan.FromSeconds(1);

    /// <summary>An edge that comes from another node is ahead of this one for about as long as a poll takes.</summary>
    private static readonly TimeSpan LongestAhead = TimeSpan.FromSeconds(3);

    private readonly ConcurrentDictionary<string, ZoneFeed> _feeds = new(hello.Zones
        .DistinctBy(IdOf).Select(holding => KeyValuePair.Create(IdOf(holding), new ZoneFeed(holding, time))));

    private readonly DateTimeOffset _began = time.GetUtcNow();

    public string Name => hello.Name;

    public CookieSecrets? Cookies { get; init; }

    /// <summary>What the edge last told, if it has.</summary>
    public EdgeTotals? Totals { get; private set; }

    /// <summary>The zones of which the edge has long had a version that this node lacks.</summary>
    public IEnumerable<Dns.Name> ZonesAhead =>
        _feeds.Where(zone => zone.Value.AheadFor > LongestAhead).Select(zone => shelf[zone.Key]!.Origin);

    public Holding? HoldingOf(string id) => _feeds.GetValueOrDefault(id)?.Holding;

    /// <summary>How long the edge has lacked a version that this node has, while it has followed this node.</summary>
    public TimeSpan Lag()
    {
        var now = time.GetUtcNow();
        var since = shelf.Versions
            .Min(zone => zone.Value.CommitAfter(HoldingOf(zone.Key)?.Position?.Number ?? 0)) ?? now;
        return since >= now ? TimeSpan.Zero : now - (since > _began ? since : _began);
    }

    /// <summary>Ends when the edge's side of the stream does.</summary>
    public async Task RunAsync(
        IAsyncStreamReader<FromEdge> verdicts, IServerStreamWriter<FromCore> output, CancellationToken cancellation)
    {
        var hearing = HearAsync(verdicts, cancellation);
        for (long? beaten = null; !hearing.IsCompleted;)
        {
            // Both are read before the pass, so that the pass has seen all that they stand for.
            var (changed, isCurrent, isIdle) = (shelf.Changed, shelf.IsCurrent, true);
            foreach (var (id, edition) in shelf.Versions)
            {
                if (Next(id, edition) is not { } message)
                    continue;
                await output.WriteAsync(message, cancellation).ConfigureAwait(false);
                isIdle = false;
            }

            if (beaten is not { } last || time.GetElapsedTime(last) >= BeatInterval)
            {
                await output.WriteAsync(new FromCore { Beat = BeatFor(isCurrent) }, cancellation).ConfigureAwait(false);
                beaten = time.GetTimestamp();
            }

            if (isIdle)
            {
                await changed.WaitAsync(BeatInterval / 4, time, cancellation)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        await hearing.ConfigureAwait(false);
    }

    private static string IdOf(Holding holding) => ZoneId.Of(holding.Origin.ToName());

    private FromCore? Next(string id, CommittedVersion edition)
    {
        var feed = _feeds.GetOrAdd(id, static (_, time) => new ZoneFeed(new Holding(), time), time);
        lock (feed)
            return feed.Next(edition);
    }

    private async Task HearAsync(IAsyncStreamReader<FromEdge> verdicts, CancellationToken cancellation)
    {
        while (await verdicts.MoveNext(cancellation).ConfigureAwait(false))
        {
            if (verdicts.Current.Totals is { } totals)
                Hear(totals);
            if (verdicts.Current.Verdict is not { } verdict || !_feeds.TryGetValue(IdOf(verdict), out var feed))
                continue;
            lock (feed)
                feed.Hear(verdict);
        }
    }

    /// <summary>Findings are kept only for zones that have a feed, which bounds their number.</summary>
    private void Hear(Totals totals)
    {
        var findings = Totals?.Canary ?? [];
        foreach (var news in totals.Canary)
        {
            var origin = news.Origin.ToName();
            findings = CanaryFinding.From(news.Finding) is { } finding && _feeds.ContainsKey(ZoneId.Of(origin))
                ? findings.SetItem(origin, finding)
                : findings.Remove(origin);
        }

        Totals = new EdgeTotals(totals.Queries, totals.Unanswered, totals.StandbyAnswers)
        {
            Canary = findings,
            ClockSkew = totals.HasClockSkewMilliseconds ? ClockSkews.FromWire(totals.ClockSkewMilliseconds) : null,
        };
    }

    private Beat BeatFor(bool isCurrent)
    {
        var beat = new Beat { IsCurrent = isCurrent, IsBehind = !shelf.Stuck.IsEmpty || shelf.AwaitsCommittedZone };
        beat.CookieSecrets.Add((Cookies?.At(time.GetUtcNow()) ?? []).Select(secret => ByteString.CopyFrom(secret)));
        foreach (var (id, feed) in _feeds.Where(zone => zone.Value.Holding.Origin.Length > 0))
        {
            var isBehind = feed.AheadFor is not null || shelf.Stuck.ContainsKey(id)
                || (shelf[id] is null && feed.Holding.Position?.Number > 0);
            beat.IsBehind |= isBehind;
            if (isBehind || !feed.IsSettled || shelf[id] is null)
                beat.Unconfirmed.Add(feed.Holding.Origin);
        }

        return beat;
    }
}
