using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;

namespace Epsilon.Edge.Denials;

/// <summary>
/// Has the signers make, in their idle time, the lasting signatures that this edge will soon need: a new one for each
/// that is in use and near its end, and one by a zone's next keys for each that the zone has. One batch is out at a
/// time. The cache finds a signature by its keys, so none by the next keys is served before those sign the zone.
/// </summary>
internal sealed class SignatureRenewer(
    LastingSignatures cache, ZoneCatalog catalog, Func<SignDenials, Task<DenialsSigned>> sign, TimeProvider time)
{
    private const int LargestBatch = 64, SegmentsPerTurn = 32;

    /// <summary>An entry is looked at no more often than so many times in its reuse, unless signing fails.</summary>
    private const int LooksPerReuse = 64;

    /// <summary>Each rollover has all entries looked at, but with many zones no more than so many a second.</summary>
    private const int LooksPerSecond = 20_000;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1), Retry = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<Name, ulong> _nextKeys = [];
    private readonly ConditionalWeakTable<SignatureLog.Segment, Schedule> _schedules = [];
    private readonly byte[] _buffer = new byte[Nsec.MaxLength];
    private long _lastReset;
    private bool _hasNewKeys;

    /// <summary>How many signatures have come that replace one in use.</summary>
    public long Renewed { get; private set; }

    /// <summary>How many have come by keys that do not sign yet.</summary>
    public long SignedAhead { get; private set; }

    /// <param name="warn">Gets a fault, which costs only that round.</param>
    public async Task RunAsync(Action<string> warn, CancellationToken stopping)
    {
        var faults = new LogThrottle(time);
        catalog.Changed += NoteKeys;
        catalog.Withdrawn += NoteKeys;
        try
        {
            foreach (var zone in catalog.Zones)
                NoteKeys(zone.Origin);
            while (true)
            {
                await Task.Delay(Interval, time, stopping).ConfigureAwait(false);
                var round = RenewAsync(stopping);
                await round.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (round.Exception?.InnerException is { } fault)
                    faults.Write($"A fault in Epsilon kept signatures from being renewed ahead: {fault}", warn);
            }
        }
        finally
        {
            catalog.Changed -= NoteKeys;
            catalog.Withdrawn -= NoteKeys;
        }
    }

    internal void NoteKeys(Name origin)
    {
        if (catalog[origin]?.Keys?.NextFingerprint is not (> 0 and var next))
        {
            _nextKeys.TryRemove(origin, out _);
        }
        else if (_nextKeys.GetValueOrDefault(origin) != next)
        {
            _nextKeys[origin] = next;
            Volatile.Write(ref _hasNewKeys, true);
        }
    }

    /// <summary>Asks once for all that is due.</summary>
    internal async Task RenewAsync(CancellationToken stopping)
    {
        if (time.GetElapsedTime(_lastReset).TotalSeconds * LooksPerSecond >= cache.Count
            && Interlocked.Exchange(ref _hasNewKeys, false))
        {
            _lastReset = time.GetTimestamp();
            _schedules.Clear();
        }

        foreach (var (index, segment) in cache.Log.From(0).Index())
        {
            // A look at millions of entries must not keep a thread of the pool from the cluster's heartbeats.
            if (index % SegmentsPerTurn == SegmentsPerTurn - 1)
                await Task.Yield();

            var (schedule, failures) = (_schedules.GetOrCreateValue(segment), 0);
            foreach (var batch in DueIn(segment, schedule, time.GetUtcNow()).Chunk(LargestBatch))
            {
                var signed = await sign(new SignDenials(0, batch) { IsBackground = true }).WaitAsync(stopping)
                    .ConfigureAwait(false);
                failures += batch.Length - Keep(batch, signed.Records);
            }

            if (failures == 0)
                continue;

            // The signers are busy or away, or lack a key. Other segments may hold other zones.
            schedule.LookBy(time.GetUtcNow().UtcTicks + Math.Min(Retry.Ticks, schedule.Step));
            await Task.Delay(Interval, time, stopping).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Between 70% and 90% of its reuse. The signature's own octets choose the moment, so renewals spread out, and all
    /// edges agree on it.
    /// </summary>
    private static long RenewalOf(PackedSignature entry) => entry.Signed + (long)(entry.Reuse.Ticks
        * (0.7 + (0.2 * BinaryPrimitives.ReadUInt16BigEndian(entry.Rrsig[^4..]) / ushort.MaxValue)));

    private int Keep(DenialRequest[] requests, IReadOnlyList<OnDemandSignature?> records)
    {
        var (now, kept) = (time.GetUtcNow(), 0);
        foreach (var (request, signed) in requests.Zip(records))
        {
            if (signed?.IsValidAt(now) != true)
                continue;
            cache.Add(signed);
            kept++;
            if (request.Keys == 0)
                Renewed++;
            else
                SignedAhead++;
        }

        return kept;
    }

    private List<DenialRequest> DueIn(SignatureLog.Segment segment, Schedule schedule, DateTimeOffset now)
    {
        // A clock that was set back must not put the next look off.
        if (now.UtcTicks >= schedule.Next || now.UtcTicks < schedule.Last)
            (schedule.Seen, schedule.Next, schedule.Last) = (0, long.MaxValue, now.UtcTicks);

        List<DenialRequest> due = [];
        var isRolling = schedule.Seen < segment.Length && !_nextKeys.IsEmpty;
        for (; schedule.Seen < segment.Length; schedule.Seen += segment[schedule.Seen].Size)
        {
            if (segment[schedule.Seen] is not { IsGone: false } entry || !entry.MayBeServed(now))
                continue;

            var (renewal, step) = (RenewalOf(entry), entry.Reuse.Ticks / LooksPerReuse);
            schedule.Step = Math.Min(schedule.Step, step);
            schedule.LookBy(Math.Max(isRolling ? 0 : renewal, now.UtcTicks + step));
            var isDue = entry.WasUsed && now.UtcTicks >= renewal;
            if (isDue || isRolling)
                AddRequests(entry, isDue, now, due);
        }

        return due;
    }

    private void AddRequests(PackedSignature entry, bool isDue, DateTimeOffset now, List<DenialRequest> due)
    {
        if (catalog[new Name(new Rrsig(entry.Rrsig).Signer)] is not { Keys: { } keys } zone
            || keys.Fingerprint != entry.Keys)
        {
            return;
        }

        var lacksNext = keys.NextFingerprint != 0
            && (cache.Find(entry.Content, entry.Ttl, keys.NextFingerprint) is not { IsEmpty: false } next
                || !next.MayBeServed(now) || now.UtcTicks >= RenewalOf(next));
        if (!(isDue || lacksNext) || zone.RequestFor(entry, _buffer) is not { } request)
            return;
        if (isDue)
            due.Add(request);
        if (lacksNext)
            due.Add(request with { Keys = keys.NextFingerprint });
    }

    /// <summary>What is known of one segment, so that it is passed over while nothing in it can be due.</summary>
    private sealed class Schedule
    {
        /// <summary>How far into it the last look went.</summary>
        public int Seen { get; set; }

        /// <summary>When it was last looked at from its start, in ticks.</summary>
        public long Last { get; set; }

        /// <summary>When it is looked at again, in ticks.</summary>
        public long Next { get; set; }

        /// <summary>The shortest time between two looks at one of its entries, in ticks.</summary>
        public long Step { get; set; } = long.MaxValue;

        public void LookBy(long ticks) => Next = Math.Min(Next, ticks);
    }
}
