using System.Data.Common;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Mirroring;

/// <summary>Reads what the zones' actors have committed, wherever they are. The methods block.</summary>
internal interface IJournalReader
{
    /// <summary>The id of each zone, with the number of its last event.</summary>
    List<(string Id, long Sequence)> Heads();

    /// <summary>A zone's events after a number. From the start, it leaves out those that no longer matter.</summary>
    List<(long Sequence, IZoneEvent Event)> After(string id, long sequence);
}

internal sealed class JournalReader(Postgres database) : IJournalReader
{
    /// <summary>Steps through the index from zone to zone, so the cost does not grow with the journal.</summary>
    private const string HeadsSql = """
        WITH RECURSIVE ids (id) AS (
            SELECT min(persistence_id) FROM journal
            UNION ALL
            SELECT (SELECT min(persistence_id) FROM journal WHERE persistence_id > id) FROM ids WHERE id IS NOT NULL)
        SELECT substr(id, 6), (SELECT max(sequence_number) FROM journal WHERE persistence_id = id)
        FROM ids WHERE id LIKE 'zone-%'
        """;

    private const string Events = "SELECT sequence_number, manifest, message FROM journal WHERE persistence_id = $1";

    private const string LatestSql = $"""
        {Events} AND (manifest LIKE 'keys-%' OR sequence_number >= (
            SELECT coalesce(max(sequence_number), 0) FROM journal
            WHERE persistence_id = $1 AND (manifest LIKE 'snapshot-%' OR manifest LIKE 'zone-removed%')))
        ORDER BY sequence_number
        """;

    private bool _hasJournal;

    public List<(string Id, long Sequence)> Heads()
    {
        try
        {
            // The first zone actor makes the table.
            _hasJournal = _hasJournal || database.HasTable("journal");
            return _hasJournal ? database.Query(HeadsSql, row => (row.GetString(0), row.GetInt64(1))) : [];
        }
        catch (DbException)
        {
            database.ForgetConnections();
            throw;
        }
    }

    public List<(long Sequence, IZoneEvent Event)> After(string id, long sequence)
    {
        if (sequence > 0)
            return From(id, sequence + 1);

        // A fold comes after some of the changes that apply on top of it.
        var latest = database.Query(LatestSql, JournalTable.ToEvent, $"zone-{id}");
        return latest.Find(one => one.Item2 is SnapshotCommitted).Item2 is SnapshotCommitted { FoldedAt: > 0 } fold
            ? From(id, fold.FoldedAt + 1)
            : latest;
    }

    private List<(long, IZoneEvent)> From(string id, long first) => database.Query(
        $"{Events} AND sequence_number >= $2 ORDER BY sequence_number", JournalTable.ToEvent, $"zone-{id}", first);
}
