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

    /// <summary>Merges the ranges. Once it has enough, it reads no further back in the others.</summary>
    private List<AuditEntry> Latest(ISql database, (long At, long Tag) before, int count)
    {
        var (latest, since) = (new List<AuditEntry>(), Since is { } time ? AuditEntry.Microseconds(time) : 0);
        foreach (var (table, condition, value) in Ranges())
        {
            var range = Invariant($"""
                SELECT * FROM {table} WHERE {condition} AND at BETWEEN {since} AND {before.At}
                AND (at < {before.At} OR tag < {before.Tag}) ORDER BY at DESC, tag DESC LIMIT {count}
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
    private IEnumerable<(string Table, string Condition, string? Value)> Ranges()
    {
        if (Name is { } name)
        {
            return
                from zone in Enumerable.Range(0, name.Labels + 1).Select(name.Ancestor)
                where Zones?.Contains(zone) != false
                from listed in new[] { AuditEntry.TextOf(name), AuditTables.AnyName }
                let hash = AuditTables.HashOf(AuditEntry.TextOf(zone), listed)
                select (AuditTables.Names, Invariant($"name = {hash}"), (string?)null);
        }

        var keys = Identity is not null && !IsConfined ? [("identity", Identity)]
            : Zones?.Select(zone => (Column: "zone", Value: (string?)AuditEntry.TextOf(zone))) ?? [("", null)];
        return
            from key in keys
            from kind in Kinds
            let columns = key.Value is null ? "kind" : $"{key.Column} = $1 AND {AuditTables.KindInIndex}"
            select (AuditTables.Entries, Invariant($"{columns} = {(int)kind}"), key.Value);
    }
}
