namespace Epsilon.Core.Storage;

/// <summary>Reads and compacts the table in which Akka keeps the zones' events. The methods block.</summary>
internal sealed class JournalTable(ISql database)
{
    private const int PageLength = 64;
    private const string OfZone = "FROM journal WHERE persistence_id = $1";

    /// <summary>
    /// The unique sequence number stops a stale writer only while the row that it collides with is there. This stops
    /// it after that row has been deleted.
    /// </summary>
    private const string Fence = """
        DO $do$ BEGIN
        IF NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = 'journal'::regclass AND tgname = 'fence') THEN
            CREATE OR REPLACE FUNCTION epsilon_fence() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                IF EXISTS (SELECT FROM journal
                    WHERE persistence_id = NEW.persistence_id AND sequence_number > NEW.sequence_number)
                THEN RAISE unique_violation USING MESSAGE = 'The zone has later events'; END IF;
                RETURN NEW;
            END $$;
            CREATE TRIGGER fence BEFORE INSERT ON journal FOR EACH ROW
                WHEN (NEW.persistence_id LIKE 'zone-%') EXECUTE FUNCTION epsilon_fence();
        END IF; END $do$
        """;

    private volatile bool _isFenced;

    public bool HasEventsAfter(string id, long sequence) =>
        database.Query($"SELECT 1 {OfZone} AND sequence_number > $2 LIMIT 1", _ => true, $"zone-{id}", sequence) is [_];

    /// <summary>A zone's events from one number down to another.</summary>
    public IEnumerable<IZoneEvent> Backward(string id, long last, long first)
    {
        const string Sql = $"SELECT sequence_number, manifest, message {OfZone} AND sequence_number BETWEEN $2 AND $3";
        while (database.Query($"{Sql} ORDER BY 1 DESC LIMIT {PageLength}", ToEvent, $"zone-{id}", first, last)
            is [.., var (lowest, _)] page)
        {
            foreach (var (_, happened) in page)
                yield return happened;
            last = lowest - 1;
        }
    }

    /// <summary>Deletes the events before a snapshot's. One of the first format has its keys in no other.</summary>
    public void DeleteBefore(string id, long sequence) => Delete(id, sequence, "manifest NOT LIKE 'keys-%'");

    /// <summary>Each status holds all that those before it did.</summary>
    public void DeleteStatusBefore(string id, long sequence) => Delete(id, sequence, "manifest LIKE 'status-%'");

    internal static (long, IZoneEvent) ToEvent(System.Data.Common.DbDataReader row) =>
        (row.GetInt64(0), (IZoneEvent)JournalSerializer.Read(row.GetFieldValue<byte[]>(2), row.GetString(1)));

    private void Delete(string id, long sequence, string condition)
    {
        try
        {
            if (!_isFenced && database is Postgres shared)
                shared.RunExclusively(Fence);
            _isFenced = true;
            database.Run($"DELETE {OfZone} AND sequence_number < $2 AND {condition}", $"zone-{id}", sequence);
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            // They do no harm, and the next compaction takes them too.
        }
    }
}
