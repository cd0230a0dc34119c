using System.Data.Common;
using Epsilon.Core.Storage.PostgreSql;
using Npgsql;

namespace Epsilon.Core.Storage;

/// <summary>The database that the nodes of a cluster share.</summary>
public sealed class Postgres : ISql, IDisposable
{
    /// <summary>
    /// A node that is frozen or cut off in the middle of a transaction would hold its locks against its successor.
    /// The limit is set in each transaction, because a pooler keeps no setting from one to the next.
    /// </summary>
    private const string LimitIdling = "SET LOCAL idle_in_transaction_session_timeout = 5000";

    /// <summary>
    /// Only events wait for a synchronous standby, which copies in order and so has all that came before them.
    /// Any other write would hang while it is away, the members' heartbeats among them.
    /// </summary>
    private const string WithoutStandby = "SELECT set_config('synchronous_commit', 'local', true)";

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

    private readonly PrimaryMonitor _primary;

    private Postgres(PostgresUrl url) => (Url, _primary) = (url, new PrimaryMonitor(url, TimeProvider.System));

    internal PostgresUrl Url { get; }

    /// <summary>Made with the tables. Nodes that disagree on it have two databases, and cannot join.</summary>
    internal string ClusterId { get; private set; } = "";

    /// <summary>Makes the tables if the database is new.</summary>
    /// <exception cref="StorageException">It cannot be reached or used.</exception>
    public static Postgres Open(PostgresUrl url)
    {
        var database = new Postgres(url);
        try
        {
            database.Prepare();
            return database;
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    public void Dispose() => _primary.Dispose();

    void ISql.Run(string sql, params ReadOnlySpan<object> values) => Run(sql, values);

    List<T> ISql.Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values) =>
        Query(sql, row, values);

    internal void Run(string sql, params ReadOnlySpan<object> values)
    {
        using var connection = Connect();
        using var batch = BatchOf(connection, [new Statement(WithoutStandby), new Statement(sql, [.. values])]);
        batch.ExecuteNonQuery();
    }

    internal List<T> Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values)
    {
        using var connection = Connect();
        return Command(connection, sql, values).Rows(row);
    }

    /// <summary>Runs a statement while no other node runs one so, and returns how many rows it changed.</summary>
    internal int RunExclusively(string sql, params object[] values) =>
        Exclusively(connection => Command(connection, sql, values).Run());

    internal bool HasTable(string name) =>
        Query("SELECT to_regclass($1) IS NOT NULL", row => row.GetBoolean(0), name)[0];

    /// <summary>After a restart of the database, each pooled connection would otherwise fail one request.</summary>
    internal void ForgetConnections() => _primary.Latest.Clear();

    /// <summary>
    /// An open connection to the host that takes writes. Start a transaction with <see cref="Begin"/>.
    /// </summary>
    internal NpgsqlConnection Connect() => _primary.Open();

    /// <summary>Starts a transaction that the server ends if this node falls silent in it.</summary>
    internal static NpgsqlTransaction Begin(NpgsqlConnection connection)
    {
        var transaction = connection.BeginTransaction();
        Command(connection, LimitIdling).Run();
        return transaction;
    }

    /// <summary>It runs as one transaction.</summary>
    internal static NpgsqlBatch BatchOf(NpgsqlConnection connection, IEnumerable<Statement> statements)
    {
        var batch = new NpgsqlBatch(connection);
        foreach (var statement in statements)
        {
            var command = new NpgsqlBatchCommand(statement.Sql);
            command.Parameters.AddRange(Array.ConvertAll(statement.Values, value => new NpgsqlParameter(null, value)));
            batch.BatchCommands.Add(command);
        }

        return batch;
    }

    private static NpgsqlCommand Command(NpgsqlConnection connection, string sql, params ReadOnlySpan<object> values)
    {
        var command = new NpgsqlCommand(sql, connection);
        foreach (var value in values)
            command.Parameters.Add(new NpgsqlParameter { Value = value });
        return command;
    }

    private static string AdviceOn(string reason) => reason switch
    {
        _ when reason.Contains("statement pooling") => " Set PgBouncer's pool_mode to transaction or session.",
        _ when reason.Contains("startup parameter") =>
            " PgBouncer does not pass on options or PGOPTIONS. Leave them out, and use ALTER ROLE ... SET.",
        _ when reason.Contains("No password") => " Give one in PGPASSWORD, a passfile or the URL.",
        _ => "",
    };

    private int Exclusively(Func<NpgsqlConnection, int> work)
    {
        using var connection = Connect();
        using var transaction = Begin(connection);
        Command(connection, $"{WithoutStandby}, pg_advisory_xact_lock(4470)").Run();
        var rows = work(connection);
        transaction.Commit();
        return rows;
    }

    /// <summary>A pooler that allows none must fail the start, and not the first change.</summary>
    private void TryTransaction()
    {
        using var connection = Connect();
        using var transaction = Begin(connection);
        transaction.Commit();
    }

    private void Prepare()
    {
        try
        {
            _primary.WaitForFirstAnswers();
            TryTransaction();
            if (!HasTable("epsilon"))
                Exclusively(connection => Tables.Sum(sql => Command(connection, sql).Run()));
            if (!JournalTables.Names.All(HasTable))
                Exclusively(connection => JournalTables.ForPostgres.Sum(sql => Command(connection, sql).Run()));
            (var format, ClusterId) = Query("TABLE epsilon", row => (row.GetInt32(0), row.GetString(1)), []).Single();
            if (format > FormatVersion)
            {
                throw new StorageException(
                    $"The database {Url} has format {format}, and this release reads {FormatVersion}. "
                        + "Run a later release.");
            }
        }
        catch (NpgsqlException error)
        {
            var reason = error.GetBaseException().Message.TrimEnd('.');
            throw new StorageException($"Cannot use the database {Url}: {reason}.{AdviceOn(reason)}", error)
            {
                MayPass = HostPool.MayPass(error),
            };
        }
    }
}
