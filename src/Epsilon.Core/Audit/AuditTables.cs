using System.IO.Hashing;
using System.Text;
using Epsilon.Core.Storage;
using Epsilon.Core.Storage.PostgreSql;
using Epsilon.Replication.Audit;
using Google.Protobuf;
using static System.FormattableString;

namespace Epsilon.Core.Audit;

/// <summary>
/// The tables of the audit trail, and the statements that fill them. Their names carry their format's version. Every
/// index ends with the time, so a page of any one kind, zone, identity or name is one range of one index.
/// </summary>
internal static class AuditTables
{
    public const string Entries = "audit_v1", Names = "audit_names_v1";

    /// <summary>
    /// A query that names the kind so can use only the index of zones or of identities. Both planners would otherwise
    /// at times walk the primary key, through all the entries of other zones.
    /// </summary>
    public const string KindInIndex = "(kind + 0)";

    /// <summary>Stands for the names that an entry does not list.</summary>
    public const string AnyName = "";

    /// <summary>SQLite finds each parameter by a search through all those of its statement.</summary>
    private const int RowsInStatement = 32;

    /// <summary>Makes the tables, unless they are there. It blocks.</summary>
    public static void Prepare(IJournalDatabase database)
    {
        var exists = database.IsShared
            ? "SELECT 1 WHERE to_regclass($1) IS NOT NULL"
            : "SELECT 1 FROM sqlite_master WHERE name = $1";
        if (database.Query(exists, _ => true, Names) is [_])
            return;

        // This fails while a dump is restored, which brings the tables with it.
        database.ReadIncarnation();
        if (database is PostgresJournal shared)
            shared.RunExclusively(string.Join(';', Definitions("BYTEA", "")));
        else
            database.Commit("", [.. Definitions("BLOB", "WITHOUT ROWID").Select(sql => new Statement(sql))]);
    }

    /// <summary>An entry that is there already stays as it is, so these can be run again.</summary>
    /// <param name="condition">What has to hold, with its parameters. Null for nothing.</param>
    public static IEnumerable<Statement> InsertsOf(IEnumerable<AuditEntry> entries, Statement? condition = null)
    {
        condition ??= new Statement("true");

        // While a dump is restored a table has no key yet. Naming the key makes the statement fail until it has.
        Statement Insert(string table, string key, IEnumerable<string> rows, IEnumerable<object> values) => new(
            $"INSERT INTO {table} SELECT * FROM (VALUES {string.Join(',', rows)}) AS rows_given "
                + $"WHERE {condition.Sql} ON CONFLICT ({key}, at, tag) DO NOTHING",
            [.. condition.Values, .. values])
        {
            DecidesOutcome = false,
        };

        foreach (var some in entries.Chunk(RowsInStatement))
        {
            var rows =
                from one in some.Index()
                let first = condition.Values.Length + (3 * one.Index) + 1
                select Invariant($"({(int)one.Item.Kind},{one.Item.At},{one.Item.Tag},")
                    + Invariant($"${first},${first + 1},${first + 2})");
            var values = some.SelectMany(entry => (object[])[entry.Zone, entry.Identity, entry.ToByteArray()]);
            yield return Insert(Entries, "kind", rows, values);

            var names = some.SelectMany(HashesOf, (entry, hash) => Invariant($"({hash},{entry.At},{entry.Tag})"));
            if (names.ToList() is [_, ..] listed)
                yield return Insert(Names, "name", listed, []);
        }
    }

    /// <summary>The keys under which an entry is in the table of names.</summary>
    public static IEnumerable<long> HashesOf(AuditEntry entry) =>
        (entry.HasMoreNames ? entry.Names.Append(AnyName) : entry.Names).Select(name => HashOf(entry.Zone, name));

    public static long HashOf(string zone, string name) =>
        (long)(XxHash3.HashToUInt64(Encoding.UTF8.GetBytes($"{zone} {name}")) >> 1);

    /// <summary>Reads the columns kind, at, tag, zone, identity and entry. A damaged entry keeps the others.</summary>
    public static AuditEntry EntryIn(System.Data.Common.DbDataReader row)
    {
        AuditEntry entry;
        try
        {
            entry = AuditEntry.Parser.ParseFrom(row.GetFieldValue<byte[]>(5));
        }
        catch (InvalidProtocolBufferException)
        {
            entry = new AuditEntry { Detail = "The stored entry is damaged." };
        }

        var kind = (AuditKind)row.GetInt32(0);
        entry.Outcome = kind == AuditKind.Anonymous ? AuditOutcome.Refused : (AuditOutcome)kind;
        (entry.At, entry.Tag) = (row.GetInt64(1), row.GetInt64(2));
        (entry.Zone, entry.Identity) = (row.GetString(3), row.GetString(4));
        return entry;
    }

    private static string[] Definitions(string octets, string layout) =>
    [
        $"""
        CREATE TABLE IF NOT EXISTS {Entries} (
            kind INTEGER NOT NULL, at BIGINT NOT NULL, tag BIGINT NOT NULL, zone TEXT NOT NULL, identity TEXT NOT NULL,
            entry {octets} NOT NULL, PRIMARY KEY (kind, at, tag)) {layout}
        """,
        $"CREATE INDEX IF NOT EXISTS {Entries}_zone ON {Entries} (zone, {KindInIndex}, at, tag)",
        $"CREATE INDEX IF NOT EXISTS {Entries}_identity ON {Entries} (identity, {KindInIndex}, at, tag)",
        $"""
        CREATE TABLE IF NOT EXISTS {Names} (
            name BIGINT NOT NULL, at BIGINT NOT NULL, tag BIGINT NOT NULL, PRIMARY KEY (name, at, tag)) {layout}
        """,
    ];
}
