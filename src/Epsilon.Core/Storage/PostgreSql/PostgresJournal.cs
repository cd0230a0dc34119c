using System.Data.Common;
using Npgsql;

namespace Epsilon.Core.Storage.PostgreSql;

/// <summary>
/// Commits events to PostgreSQL, and tells whether it kept its promise. When the wait for a synchronous standby is
/// cancelled, PostgreSQL reports success all the same, and only a warning says that the standby may lack the commit.
/// </summary>
internal sealed class PostgresJournal(Postgres database) : IJournalDatabase
{
    /// <summary>The function that gives that warning. Its text depends on the server's language.</summary>
    private const string WaitForStandby = "SyncRepWaitForLSN";

    /// <summary>
    /// The settings last for one transaction, and keep a role's own from hiding the warning or the flush.
    /// </summary>
    private const string Begin = """
        SELECT set_config('client_min_messages', 'warning', true),
            set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true),
            pg_advisory_xact_lock(4470, hashtext($1))
        """;

    /// <summary>
    /// A node that was frozen or cut off in the middle of a batch would keep its zone's lock for hours.
    /// </summary>
    private const string EndSilentWriters = """
        SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE locktype = 'advisory' AND classid = 4470 AND objid = hashtext($1)::oid AND objsubid = 2 AND granted
            AND datname = current_database() AND wait_event = 'ClientRead' AND xact_start < now() - interval '5 seconds'
        """;

    /// <summary>A table gets another file when it is emptied or made anew.</summary>
    private const string IncarnationSql = """
        SELECT concat_ws(' ', pg_postmaster_start_time(), inet_server_addr(), inet_server_port(),
            pg_relation_filenode(to_regclass('journal')))
        WHERE to_regclass('journal_uq') IS NOT NULL
        """;

    private const int WaitSeconds = 10, WaitSecondsWhileAway = 1, MostWaitSeconds = 120;

    /// <summary>A standby is taken to copy at least this much in a second.</summary>
    private const int OctetsPerSecond = 10 << 20;

    private volatile bool _isStandbyAway;

    public bool IsShared => true;

    public bool IsStandbyAway => _isStandbyAway;

    public CommitOutcome Commit(string zone, IReadOnlyList<Statement> statements, long octets = 0)
    {
        try
        {
            return TryCommit(zone, statements, octets);
        }
        catch (NpgsqlException error) when (error.InnerException is TimeoutException)
        {
            database.Run(EndSilentWriters, zone);
            throw;
        }
    }

    public void Run(string sql, params ReadOnlySpan<object> values) => database.Run(sql, values);

    public List<T> Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values) =>
        database.Query(sql, row, values);

    public void RunExclusively(string sql) => database.RunExclusively(sql);

    public string ReadIncarnation() => database.Query(IncarnationSql, row => row.GetString(0)).FirstOrDefault()
        ?? throw new StorageException("The table journal or its index journal_uq is missing.");

    public void ForgetConnections() => database.ForgetConnections();

    private CommitOutcome TryCommit(string zone, IReadOnlyList<Statement> statements, long octets)
    {
        using var connection = database.Connect();
        using var batch = Postgres.BatchOf(connection, [new Statement(Begin, zone), .. statements]);
        var seconds = (_isStandbyAway ? WaitSecondsWhileAway : WaitSeconds) + (octets / OctetsPerSecond);
        batch.Timeout = (int)Math.Min(seconds + (statements.Count / 100), MostWaitSeconds);

        var isCancelled = false;
        void Hear(object sender, NpgsqlNoticeEventArgs heard) => isCancelled |= heard.Notice.Routine == WaitForStandby;
        connection.Notice += Hear;
        batch.ExecuteNonQuery();
        var deciding = statements.Index().Last(statement => statement.Item.DecidesOutcome).Index;
        if (batch.BatchCommands[1 + deciding].RecordsAffected <= 0)
            return CommitOutcome.Conflict;
        _isStandbyAway = isCancelled;
        return isCancelled ? CommitOutcome.Unconfirmed : CommitOutcome.Confirmed;
    }
}
