namespace Epsilon.Core.Storage;

internal enum CommitOutcome
{
    /// <summary>The last statement that decides the outcome changed no row.</summary>
    Conflict,

    /// <summary>It is in the database, but a synchronous standby has not said that it has it too.</summary>
    Unconfirmed,
    Confirmed,
}

/// <param name="Values">For the parameters <c>$1</c>, <c>$2</c> and so on.</param>
internal sealed record Statement(string Sql, params object[] Values)
{
    /// <summary>False for one that only adds to what those before it have done, if they have.</summary>
    public bool DecidesOutcome { get; init; } = true;

    /// <summary>Whether a commit that begins with it may wait a moment for others to share its flush.</summary>
    public bool MayWait { get; init; }
}

/// <summary>The database that has the zones' events.</summary>
internal interface IJournalDatabase : ISql
{
    /// <summary>
    /// Whether other nodes write to it too. It then holds the chunks as well, and can have a standby.
    /// </summary>
    bool IsShared { get; }

    /// <summary>Whether the last commit from this node was not confirmed.</summary>
    bool IsStandbyAway { get; }

    /// <summary>Runs statements as one transaction, while no other for the zone runs.</summary>
    /// <param name="octets">How much was written before it, which a standby has to copy first.</param>
    CommitOutcome Commit(string zone, IReadOnlyList<Statement> statements, long octets = 0);

    /// <summary>It is another after a restart, a failover or a restore, when the database may have lost rows.</summary>
    /// <exception cref="StorageException">The journal is not there whole, as while a dump is restored.</exception>
    string ReadIncarnation();

    /// <summary>After a restart of the database, each pooled connection would otherwise fail one request.</summary>
    void ForgetConnections();
}
