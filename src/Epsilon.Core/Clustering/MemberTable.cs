using Epsilon.Core.Storage;

namespace Epsilon.Core.Clustering;

/// <summary>Each member writes a heartbeat to the database every second. The methods block, and may fail.</summary>
internal interface IMemberTable
{
    void Heartbeat(string address);

    void Remove(string address);

    /// <summary>The members that have written a heartbeat in the last seconds.</summary>
    List<string> Living();

    /// <summary>Writes a heartbeat only if nobody else lives, and for only one of several who try at once.</summary>
    bool TryHeartbeatAsFounder(string address);
}

internal sealed class MemberTable(Postgres database) : IMemberTable
{
    private const string IsFresh = "seen > now() - interval '5 seconds'";

    /// <summary>Nobody could write a heartbeat while the database was away.</summary>
    private const string IsJustBack = "pg_postmaster_start_time() > now() - interval '5 seconds'";

    private const string OrAgain = "ON CONFLICT (address) DO UPDATE SET seen = now()";

    public void Heartbeat(string address) => database.Run($"INSERT INTO members VALUES ($1, now()) {OrAgain}", address);

    public void Remove(string address) => database.Run("DELETE FROM members WHERE address = $1", address);

    public List<string> Living() =>
        database.Query($"SELECT address FROM members WHERE {IsFresh}", row => row.GetString(0));

    public bool TryHeartbeatAsFounder(string address) => database.RunExclusively(
        $"""
        INSERT INTO members SELECT $1, now()
        WHERE NOT EXISTS (SELECT FROM members WHERE {IsFresh} OR (address <> $1 AND {IsJustBack})) {OrAgain}
        """,
        address) > 0;
}
