namespace Epsilon.Core.Storage;

/// <summary>The journal of a single process.</summary>
internal sealed class JournalFile : SqliteFile, IJournalDatabase
{
    public JournalFile(string path)
        : base(path)
    {
        // Another program, such as a backup, may hold the file for a while.
        Run("PRAGMA busy_timeout = 30000");
        if (!JournalTables.Names.All(HasTable))
            RunTogether([.. JournalTables.ForSqlite.Select(sql => new Statement(sql))]);
    }

    public bool IsShared => false;

    public bool IsStandbyAway => false;

    public CommitOutcome Commit(string zone, IReadOnlyList<Statement> statements, long octets = 0) =>
        RunTogether(statements) > 0 ? CommitOutcome.Confirmed : CommitOutcome.Conflict;

    public string ReadIncarnation() => "";

    public void ForgetConnections()
    {
        // A file has no server that could have closed the connection.
    }

    private bool HasTable(string name) => Query("SELECT 1 FROM sqlite_master WHERE name = $1", _ => true, name) is [_];
}
