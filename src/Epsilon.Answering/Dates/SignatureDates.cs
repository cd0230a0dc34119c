using System.Collections.Concurrent;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>
/// Knows which zones of a catalog have an RRset without a valid signature, for readiness and transfers. It keeps a
/// period in which all of a zone is valid, and narrows that with each change. So it walks a zone only for a new
/// snapshot, or once the clock has left that period. Any thread may use it.
/// </summary>
internal sealed class SignatureDates(ZoneCatalog catalog)
{
    private readonly ConcurrentDictionary<Name, Entry> _entries = [];

    /// <summary>The zones that have changed, or have a fault, since the last <see cref="CheckDue"/>.</summary>
    private readonly ConcurrentDictionary<Name, bool> _unchecked = [];
    private readonly DueQueue<Name> _periodEnds = new();
    private DateTimeOffset _checkedAt;
    private long _visits;

    /// <summary>When only a zone of <see cref="_unchecked"/> can have a fault. Null during a check.</summary>
    private volatile Interval? _valid;

    /// <summary>How many names have been looked at.</summary>
    public long Visits => Volatile.Read(ref _visits);

    /// <summary>It does not block: below the apex, it goes by the last check.</summary>
    public IEnumerable<(Name Origin, DateFault Fault)> Faults(DateTimeOffset now) =>
        from zone in Suspects(now) let fault = FaultOf(zone, now) where fault is not null select (zone.Origin, fault);

    /// <summary>The zones that may have a fault. They are all zones only when the last check cannot tell.</summary>
    public IEnumerable<ServedZone> Suspects(DateTimeOffset now) =>
        _valid is { } valid && valid.From <= now && !(valid.Until <= now) && _unchecked.Keys is var origins
        && ReferenceEquals(valid, _valid)
            ? origins.Select(origin => catalog[origin]).OfType<ServedZone>()
            : catalog.Zones;

    /// <inheritdoc cref="Faults"/>
    public DateFault? FaultOf(ServedZone zone, DateTimeOffset now) =>
        DateFault.AtApex(zone, now) ?? _entries.GetValueOrDefault(zone.Origin)?.Fault;

    public void NoteChange(Name origin) => _unchecked[origin] = true;

    /// <summary>
    /// Checks the zones that have changed, have a fault, or whose period has ended, and returns the faults. It blocks
    /// while it walks a zone, and is for one thread at a time.
    /// </summary>
    public List<(Name Origin, DateFault Fault)> CheckDue(TimeProvider time)
    {
        var (now, faults) = (time.GetUtcNow(), new List<(Name, DateFault)>());
        var wasSetBack = now < _checkedAt;
        _checkedAt = now;
        var due = _unchecked.Keys.Union(wasSetBack ? _entries.Keys : _periodEnds.TakeDue(now)).ToList();
        if (due.Count == 0 && _valid is not null)
            return faults;
        _valid = null;
        foreach (var origin in due)
        {
            _unchecked.TryRemove(origin, out _);
            if (Check(origin, time) is { } fault)
                faults.Add((origin, fault));

            var seconds = ValidityPeriod.SecondsOf(now);
            var zone = catalog[origin];
            var period = ValidityPeriod.Overlap(_entries.GetValueOrDefault(origin)?.Last.Period, zone?.ApexPeriod);
            _periodEnds.Set(
                origin,
                period is { } known && !known.HasEnded(seconds) ? now.AddSeconds(known.Left(seconds) - 1.0) : null);
            if (zone is null)
                _entries.TryRemove(origin, out _);
            else if (DateFault.AtApex(zone, now) is not null)
                NoteChange(origin);
        }

        _valid = new(time.GetUtcNow(), _periodEnds.Next);
        return faults;
    }

    /// <summary>The first fault of the version in service, if it has any. It blocks while it walks the zone.</summary>
    public DateFault? Check(Name origin, TimeProvider time)
    {
        var entry = _entries.GetOrAdd(origin, static _ => new Entry());
        lock (entry)
        {
            // The clock is read last, or a signature that was made meanwhile would seem to be of the future.
            var (zone, now) = (catalog[origin], time.GetUtcNow());
            try
            {
                var found = zone is { ChecksDates: true, Data.Snapshot.IsDamaged: false }
                    ? Examine(zone, entry, now)
                    : default;
                (entry.Snapshot, entry.Number, entry.Last) = (zone?.Data.Snapshot, zone?.Number ?? 0, found);
                entry.Fault = found.Fault;
            }
            catch (InvalidDataException)
            {
                // The damage is reported where it is mended.
            }

            GC.KeepAlive(zone);
            if (entry.Fault is not null)
                NoteChange(origin);
            return entry.Fault;
        }
    }

    /// <summary>
    /// The first RRset whose signatures are not valid yet, if there is one. It blocks while it walks.
    /// </summary>
    /// <param name="changes">Null to look at the whole zone.</param>
    public static DateFault? FirstPostdated(ServedZone zone, Changeset? changes, DateTimeOffset now)
    {
        if (DateFault.AtApex(zone, now) is { HasExpired: false } atApex)
            return atApex;
        if (!zone.ChecksDates)
            return null;

        DateFault? FaultAt(Node node) =>
            Narrow(period: null, zone.Data, node, now).Fault is { HasExpired: false } fault ? fault : null;
        if (changes is not null)
        {
            return changes.Added.Where(record => record.Type == RecordType.RRSIG)
                .Select(record => FaultAt(zone.Data.At(record.Owner))).FirstOrDefault(fault => fault is not null);
        }

        foreach (var node in zone.Data)
        {
            if (FaultAt(node) is { } fault)
                return fault;
        }

        return null;
    }

    /// <summary>Narrows the period to a valid signature of each RRset at a name.</summary>
    private static Result Narrow(ValidityPeriod? period, ZoneVersion zone, Node node, DateTimeOffset now)
    {
        var seconds = ValidityPeriod.SecondsOf(now);
        foreach (var set in node.Unshared)
        {
            if (set.Type != RecordType.RRSIG)
                continue;
            var best = ValidityPeriod.Of(set.First);
            foreach (var data in set)
            {
                if (ValidityPeriod.Of(data) is var one && one.Contains(seconds)
                    && (!best.Contains(seconds) || one.Left(seconds) > best.Left(seconds)))
                {
                    best = one;
                }
            }

            if (!best.Contains(seconds))
            {
                var what = $"{zone.NameOf(node.Key)} {set.Covered.ToText()}";
                return new Result(null, new DateFault(what, best, now), node.Key.ToArray());
            }

            period = ValidityPeriod.Overlap(period, best);
        }

        return new Result(period);
    }

    private Result Examine(ServedZone zone, Entry entry, DateTimeOffset now)
    {
        var seconds = ValidityPeriod.SecondsOf(now);
        if (DateFault.AtApex(zone, now) is { } fault)
            return new Result(null, fault);
        if (zone.KnownPeriod?.Contains(seconds) == true)
            return new Result(zone.KnownPeriod);
        if (entry.Snapshot == zone.Data.Snapshot && entry.Last.Period?.Contains(seconds) == true
            && Follow(zone, entry, now) is { } followed)
        {
            return followed;
        }

        // A renewal goes through the zone in order, so the next fault lies at or after the last.
        return entry.Last.Key is { } key && Walk(zone.Data, key, now) is { Fault: not null } next
            ? next
            : Walk(zone.Data, [], now);
    }

    /// <summary>Looks only at the names whose signatures have changed. It is null if those are not known.</summary>
    private Result? Follow(ServedZone zone, Entry entry, DateTimeOffset now)
    {
        if (zone.Number == entry.Number)
            return entry.Last;
        var history = catalog.HistoryOf(zone.Origin);
        if (zone.Number < entry.Number || history.Number < zone.Number
            || history.Number - entry.Number > history.Steps.Count)
        {
            return null;
        }

        var result = entry.Last;
        var steps = history.Steps.TakeLast((int)(history.Number - entry.Number));
        var signatures = steps.SelectMany(step => step.Records).Where(record => record.Type == RecordType.RRSIG);
        foreach (var owner in signatures.Select(record => record.Owner).Distinct())
        {
            Interlocked.Increment(ref _visits);
            if ((result = Narrow(result.Period, zone.Data, zone.Data.At(owner), now)).Fault is not null)
                break;
        }

        return result;
    }

    private Result Walk(ZoneVersion zone, byte[] from, DateTimeOffset now)
    {
        var (result, walk) = (default(Result), new WalkPacing(zone.Snapshot));
        for (var cursor = zone.From(from); result.Fault is null && cursor.MoveNext();)
        {
            result = Narrow(result.Period, zone, cursor.Current, now);
            walk.Step();
        }

        Interlocked.Add(ref _visits, walk.Steps);
        return result;
    }

    /// <param name="Period">In which all that was looked at is valid. Null with a fault.</param>
    /// <param name="Key">That of the name which has the fault.</param>
    private readonly record struct Result(ValidityPeriod? Period, DateFault? Fault = null, byte[]? Key = null);

    /// <param name="Until">Null is for ever.</param>
    private sealed record Interval(DateTimeOffset From, DateTimeOffset? Until);

    private sealed class Entry
    {
        public Snapshot? Snapshot { get; set; }

        public long Number { get; set; }

        public Result Last { get; set; }

        /// <summary>That of <see cref="Last"/>, for readers that take no lock.</summary>
        public DateFault? Fault { get; set; }
    }
}
