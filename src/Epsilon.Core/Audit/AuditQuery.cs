using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Replication.Audit;
using static System.FormattableString;

namespace Epsilon.Core.Audit;

/// <param name="Entries">The latest first.</param>
/// <param name="Next">Set if there may be more.</param>
internal sealed record AuditPage(List<AuditEntry> Entries, (long At, long Tag)? Next);

/// <summary>Asks for one page of the audit trail. A filter that is null lets all entries pass.</summary>
internal sealed record AuditQuery(int Limit)
{
    /// <summary>
    /// One index serves a query, and further filters apply to what it gives. A page ends early after so many entries,
    /// so that no query costs more as the trail grows.
    /// </summary>
    public const int MostExamined = 10_000;

    private const int RowsAtOnce = 500;

    /// <summary>With more zones than this, their ranges are probed in bulk before any is read.</summary>
    private const int FewZones = 8;

    /// <summary>SQLite finds each parameter by a search through all those of its statement.</summary>
    private const int ZonesInStatement = 100;

    /// <summary>Entries without a zone are in none of them.</summary>
    public IReadOnlyCollection<Name>? Zones { get; init; }

    public string? Identity { get; init; }

    public AuditOutcome? Outcome { get; init; }

    /// <summary>It finds the changes that list the name, and those that do not list all of theirs.</summary>
    public Name? Name { get; init; }

    public DateTimeOffset? Since { get; init; }

    /// <summary>Only entries before this place.</summary>
    public (long At, long Tag) Before { get; init; } = (long.MaxValue, 0);

    /// <summary>Whether <see cref="Zones"/> are all that the reader may see, even in a page's cursor.</summary>
    public bool IsConfined { get; init; }

    private IEnumerable<AuditKind> Kinds => Outcome switch
    {
        null => Enum.GetValues<AuditKind>(),
        AuditOutcome.Refused => [AuditKind.Refused, AuditKind.Anonymous],
        var other => [(AuditKind)other],
    };

    /// <summary>It blocks.</summary>
    public AuditPage Run(ISql database)
    {
        var (found, before) = (new List<AuditEntry>(), Before);
        var zones = Zones?.Select(AuditEntry.TextOf).ToHashSet();
        var name = Name is { } one ? AuditEntry.TextOf(one) : null;
        bool Passes(AuditEntry entry) => zones?.Contains(entry.Zone) != false
            && (Identity ?? entry.Identity) == entry.Identity && (Outcome ?? entry.Outcome) == entry.Outcome
            && (name is null || entry.HasMoreNames || entry.Names.Contains(name));

        for (var (examined, count) = (0, Limit + 1); examined < MostExamined; examined += count, count = RowsAtOnce)
        {
            var latest = Latest(database, before, count);
            found.AddRange(latest.Where(Passes));
            if (found.Count > Limit)
                return new AuditPage(found[..Limit], found[Limit - 1].Place);
            if (latest.Count < count)
                return new AuditPage(found, Next: null);
            before = latest[^1].Place;
        }

        return new AuditPage(found, before);
    }

    private static string Between(long since, (long At, long Tag) before) =>
        Invariant($"at BETWEEN {since} AND {before.At} AND (at < {before.At} OR tag < {before.Tag})");

    private static IndexRange RangeOf(string column, string? value, AuditKind kind)
    {
        var columns = value is null ? "kind" : $"{column} = $1 AND {AuditTables.KindInIndex}";
        return new(AuditTables.Entries, Invariant($"{columns} = {(int)kind}"), value);
    }

    /// <summary>Merges the ranges. Once it has enough, it reads no further back in the others.</summary>
    private List<AuditEntry> Latest(ISql database, (long At, long Tag) before, int count)
    {
        var (latest, since) = (new List<AuditEntry>(), Since is { } time ? AuditEntry.Microseconds(time) : 0);
        foreach (var (table, condition, value) in Ranges(database, Between(since, before), count))
        {
            var range = Invariant($"""
                SELECT * FROM {table} WHERE {condition} AND {Between(since, before)}
                ORDER BY at DESC, tag DESC LIMIT {count}
                """);
            var sql = table == AuditTables.Entries ? range : Invariant($"""
                SELECT stored.* FROM ({range}) AS named CROSS JOIN {AuditTables.Entries} AS stored
                WHERE stored.kind = {(int)AuditKind.Done} AND stored.at = named.at AND stored.tag = named.tag
                """);
            var rows = database.Query(sql, AuditTables.EntryIn, value is null ? [] : [value]);
            latest = [.. latest.UnionBy(rows, entry => entry.Place).OrderByDescending(one => one.Place).Take(count)];
            since = latest.Count == count ? latest[^1].At : since;
        }

        return latest;
    }

    /// <summary>Of a zone and an identity, the identity tends to have fewer entries.</summary>
    private IEnumerable<IndexRange> Ranges(ISql database, string period, int count)
    {
        if (Name is { } name)
        {
            return
                from zone in Enumerable.Range(0, name.Labels + 1).Select(name.Ancestor)
                where Zones?.Contains(zone) != false
                from listed in new[] { AuditEntry.TextOf(name), AuditTables.AnyName }
                let hash = AuditTables.HashOf(AuditEntry.TextOf(zone), listed)
                select new IndexRange(AuditTables.Names, Invariant($"name = {hash}"), null);
        }

        if (Zones is null || (Identity is not null && !IsConfined))
            return Kinds.Select(kind => RangeOf("identity", Identity, kind));

        var zones = Zones.Select(AuditEntry.TextOf).ToList();
        return zones.Count > FewZones
            ? LatestRanges(database, zones, period, count)
            : zones.SelectMany(_ => Kinds, (zone, kind) => RangeOf("zone", zone, kind));
    }

    /// <summary>
    /// The latest so many entries lie in the same number of ranges at most, which are those that end latest. A token
    /// can have thousands of zones, and a statement for each range would take seconds.
    /// </summary>
    private IEnumerable<IndexRange> LatestRanges(ISql database, List<string> zones, string period, int count)
    {
        List<(IndexRange Range, long At)> ends = [];
        foreach (var (some, kind) in zones.Chunk(ZonesInStatement).SelectMany(_ => Kinds, (some, kind) => (some, kind)))
        {
            var sql = Invariant($"""
                SELECT given.column1, (
                    SELECT at FROM {AuditTables.Entries}
                    WHERE zone = given.column1 AND {AuditTables.KindInIndex} = {(int)kind} AND {period}
                    ORDER BY at DESC LIMIT 1)
                FROM (VALUES {string.Join(',', some.Select((_, index) => Invariant($"(${index + 1})")))}) AS given
                """);
            var rows = database.Query(
                sql, row => (Zone: row.GetString(0), At: row.IsDBNull(1) ? -1 : row.GetInt64(1)), [.. some]);
            ends.AddRange(rows.Where(row => row.At >= 0).Select(row => (RangeOf("zone", row.Zone, kind), row.At)));
        }

        ends.Sort((one, other) => other.At.CompareTo(one.At));
        return ends.TakeWhile((end, index) => index < count || end.At == ends[count - 1].At).Select(end => end.Range);
    }

    /// <param name="Value">That of the condition's parameter, if it has one.</param>
    private sealed record IndexRange(string Table, string Condition, string? Value);
}
