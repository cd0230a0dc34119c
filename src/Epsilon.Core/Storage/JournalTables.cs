namespace Epsilon.Core.Storage;

/// <summary>
/// The tables of events and checkpoints. Their form is that of Akka.Persistence.Sql, with which release 0.1.0 reads and
/// writes them. Only that release uses the table of tags.
/// </summary>
internal static class JournalTables
{
    public static readonly string[] Names = ["journal", "journal_uq", "tags", "snapshot"];

    public static string[] ForSqlite { get; } = Definitions("INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT", "BLOB");

    public static string[] ForPostgres { get; } =
        Definitions("BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "BYTEA");

    private static string[] Definitions(string counter, string octets) =>
    [
        $"""
        CREATE TABLE IF NOT EXISTS journal (
            ordering {counter}, created BIGINT NOT NULL, deleted BOOLEAN NOT NULL, persistence_id TEXT NOT NULL,
            sequence_number BIGINT NOT NULL, message {octets} NOT NULL, manifest TEXT, identifier INTEGER,
            writer_uuid TEXT)
        """,
        "CREATE UNIQUE INDEX IF NOT EXISTS journal_uq ON journal (persistence_id, sequence_number)",
        """
        CREATE TABLE IF NOT EXISTS tags (
            ordering_id BIGINT NOT NULL, tag TEXT NOT NULL, sequence_nr BIGINT NOT NULL, persistence_id TEXT NOT NULL,
            PRIMARY KEY (ordering_id, tag))
        """,
        $"""
        CREATE TABLE IF NOT EXISTS snapshot (
            persistence_id TEXT NOT NULL, sequence_number BIGINT NOT NULL, created BIGINT NOT NULL, snapshot {octets},
            manifest TEXT, serializer_id INTEGER, PRIMARY KEY (persistence_id, sequence_number))
        """,
    ];
}
