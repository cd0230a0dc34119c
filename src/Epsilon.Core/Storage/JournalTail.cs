using System.Data.Common;

namespace Epsilon.Core.Storage;

/// <param name="Heads">By <see cref="ZoneId"/>, the last event of each zone that has new ones.</param>
/// <param name="IsWhole">Whether it lists every zone, so that one which it lacks has no events.</param>
internal sealed record JournalNews(Dictionary<string, EventId> Heads, bool IsWhole, bool HasPolicyChanges);

/// <summary>
/// Finds the rows that are new in the journal, at a cost that does not grow with the number of zones. It lists every
/// zone only at first, and on a sign that the database may have gone back in time. It blocks, and is for one thread at
/// a time.
/// </summary>
internal sealed class JournalTail(IJournalDatabase database)
{
    /// <summary>
    /// Rows get their numbers before they are committed, so a number that was skipped may yet appear. That can be any
    /// time later, since a commit whose client has died waits for its standby without a limit.
    /// </summary>
    private const int MostGaps = 1024;

    private const string Columns = "ordering, persistence_id, sequence_number, created, coalesce(writer_uuid, '')";

    /// <summary>Steps through the index from zone to zone, so the cost does not grow with the journal.</summary>
    private const string HeadsSql = $"""
        WITH RECURSIVE ids (id) AS (
            SELECT min(persistence_id) FROM journal
            UNION ALL
            SELECT (SELECT min(persistence_id) FROM journal WHERE persistence_id > id) FROM ids WHERE id IS NOT NULL)
        SELECT {Columns} FROM ids JOIN journal ON persistence_id = id
            AND sequence_number = (SELECT max(sequence_number) FROM journal WHERE persistence_id = id)
        """;

    private readonly SortedSet<long> _gaps = [];
    private string? _incarnation;
    private Row _last;

    public JournalNews Read()
    {
        var known = _incarnation;
        _incarnation = null;
        try
        {
            var incarnation = database.ReadIncarnation();
            var news = (incarnation == known ? TryReadNew() : null) ?? ReadAll();
            _incarnation = incarnation;
            return news;
        }
        catch (DbException)
        {
            database.ForgetConnections();
            throw;
        }
    }

    /// <summary>Makes the next reading list every zone.</summary>
    public void Reset() => _incarnation = null;

    private static Row RowOf(DbDataReader row) =>
        new(row.GetInt64(0), row.GetString(1), new EventId(row.GetInt64(2), row.GetInt64(3), row.GetString(4)));

    private static JournalNews NewsOf(List<Row> rows, bool isWhole)
    {
        Dictionary<string, EventId> heads = [];
        foreach (var row in rows.OrderBy(row => row.Id.Sequence))
        {
            if (JournalReader.ZoneOf(row.PersistenceId) is { } zone)
                heads[zone] = row.Id;
        }

        return new(heads, isWhole, isWhole || rows.Exists(row => row.PersistenceId == PolicyJournal.PersistenceId));
    }

    /// <summary>
    /// Null if the last row of the reading before is gone, and no later event of its zone explains that.
    /// </summary>
    private JournalNews? TryReadNew()
    {
        var gaps = _gaps.Count == 0 ? "" : $" OR ordering IN ({string.Join(',', _gaps)})";
        var rows = database.Query($"SELECT {Columns} FROM journal WHERE ordering >= $1{gaps}", RowOf, _last.Ordering);
        var isContinued = _last.Ordering == 0 || rows.Remove(_last)
            || rows.Exists(row => row.PersistenceId == _last.PersistenceId && row.Id.Sequence > _last.Id.Sequence);
        return isContinued && TryAdvance(rows) ? NewsOf(rows, isWhole: false) : null;
    }

    private JournalNews ReadAll()
    {
        var latest = database.Query($"SELECT {Columns} FROM journal ORDER BY ordering DESC LIMIT {MostGaps}", RowOf);
        _gaps.Clear();
        _last = new Row(Math.Max(0, latest.FirstOrDefault().Ordering - MostGaps), "", EventId.None);
        TryAdvance(latest);
        return NewsOf(database.Query(HeadsSql, RowOf), isWhole: true);
    }

    private bool TryAdvance(List<Row> rows)
    {
        var (found, last) =
            (rows.Select(row => row.Ordering).ToHashSet(), rows.Append(_last).MaxBy(row => row.Ordering));
        if (last.Ordering - _last.Ordering - found.Count > MostGaps)
            return false;

        for (var number = _last.Ordering + 1; number < last.Ordering; number++)
            _gaps.Add(number);
        _gaps.ExceptWith(found);
        while (_gaps.Count > MostGaps)
            _gaps.Remove(_gaps.Min);

        _last = last;
        return true;
    }

    private readonly record struct Row(long Ordering, string PersistenceId, EventId Id);
}
