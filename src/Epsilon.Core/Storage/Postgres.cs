using System.Data.Common;
using Npgsql;

namespace Epsilon.Core.Storage;

/// <summary>The database that the nodes of a cluster share.</summary>
public sealed class Postgres : ISql, IDisposable
{
    private const int FormatVersion = 1;

    private static readonly string[] Tables =
    [
        "CREATE TABLE IF NOT EXISTS epsilon (format INTEGER NOT NULL, cluster TEXT NOT NULL)",
        $"INSERT INTO epsilon SELECT {FormatVersion}, left(md5(random()::text), 8) WHERE NOT EXISTS (TABLE epsilon)",
        ChunkTable.Definition(ChunkTable.Snapshots, "BYTEA"),
        ChunkTable.Definition(ChunkTable.Uploads, "BYTEA"),

        // Compressing them would take longer than writing them.
        $"ALTER TABLE {ChunkTable.Snapshots} ALTER data SET STORAGE EXTERNAL",
        $"ALTER TABLE {ChunkTable.Uploads} ALTER data SET STORAGE EXTERNAL",
        "CREATE TABLE IF NOT EXISTS members (address TEXT PRIMARY KEY, seen TIMESTAMPTZ NOT NULL)",
        "CREATE TABLE IF NOT EXISTS software_keys (id TEXT PRIMARY KEY, sealed BYTEA NOT NULL)",
    ];

    private static readonly string[] AkkaTables = ["journal", "journal_uq", "tags", "snapshot"];

    private Postgres(PostgresUrl url) => Url = url;

    internal PostgresUrl Url { get; }

    /// <summary>Made with the tables. Nodes that disagree on it have two databases, and cannot join.</summary>
    internal string ClusterId { get; private set; } = "";

    /// <summary>Whether Akka had made all its tables when this was opened.</summary>
    internal bool HasJournal { get; private set; }

    /// <summary>Makes the tables if the database is new.</summary>
    /// <exception cref="StorageException">It cannot be reached or used.</exception>
    public static Postgres Open(PostgresUrl url)
    {
        var database = new Postgres(url);
        try
        {
            if (!database.HasTable("epsilon"))
                database.Exclusively(connection => Tables.Sum(sql => Command(connection, sql).Run()));
            database.HasJournal = database.HasAkkaTables();
            (var format, database.ClusterId) =
                database.Query("TABLE epsilon", row => (row.GetInt32(0), row.GetString(1)), []).Single();
            return format <= FormatVersion ? database : throw new StorageException(
                $"The database {url} has format {format}, and this release reads {FormatVersion}. "
                    + "Run a later release.");
        }
        catch (NpgsqlException error)
        {
            throw new StorageException($"Cannot use the database {url}: {error.GetBaseException().Message}.", error)
            {
                MayPass = error.IsTransient,
            };
        }
    }

    public void Dispose() => ForgetConnections();

    void ISql.Run(string sql, params ReadOnlySpan<object> values) => Run(sql, values);

    List<T> ISql.Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values) =>
        Query(sql, row, values);

    internal void Run(string sql, params ReadOnlySpan<object> values)
    {
        using var connection = Connect();
        Command(connection, sql, values).Run();
    }

    internal List<T> Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values)
    {
        using var connection = Connect();
        return Command(connection, sql, values).Rows(row);
    }

    /// <summary>Runs a statement while no other node runs one so, and returns how many rows it changed.</summary>
    internal int RunExclusively(string sql, params object[] values) =>
        Exclusively(connection => Command(connection, sql, values).Run());

    internal bool HasAkkaTables() => AkkaTables.All(HasTable);

    internal bool HasTable(string name) =>
        Query("SELECT to_regclass($1) IS NOT NULL", row => row.GetBoolean(0), name)[0];

    /// <summary>After a restart of the database, each pooled connection would otherwise fail one request.</summary>
    internal void ForgetConnections()
    {
        using var connection = new NpgsqlConnection(Url.ConnectionString);
        NpgsqlConnection.ClearPool(connection);
    }

    private static NpgsqlCommand Command(NpgsqlConnection connection, string sql, params ReadOnlySpan<object> values)
    {
        var command = new NpgsqlCommand(sql, connection);
        foreach (var value in values)
            command.Parameters.Add(new NpgsqlParameter { Value = value });
        return command;
    }

    private int Exclusively(Func<NpgsqlConnection, int> work)
    {
        using var connection = Connect();
        using var transaction = connection.BeginTransaction();
        Command(connection, "SELECT pg_advisory_xact_lock(4470)").Run();
        var rows = work(connection);
        transaction.Commit();
        return rows;
    }

    private NpgsqlConnection Connect()
    {
        var connection = new NpgsqlConnection(Url.ConnectionString);
        try
        {
            connection.Open();
            return connection;
        }
        catch (System.Net.Sockets.SocketException error)
        {
            // A host name that does not resolve comes unwrapped.
            throw new NpgsqlException(error.Message, error);
        }
    }
}
