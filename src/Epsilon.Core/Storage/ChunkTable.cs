using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Storage;

/// <summary>Bulk data of zones, each piece under an id, in rows of bounded size.</summary>
internal sealed class ChunkTable(ISql database, string table)
{
    public const int ChunkLength = Snapshot.BlockLength;
    public const string Snapshots = "chunks";
    public const string Uploads = "uploads";

    /// <summary>To delete gigabytes in one statement would take PostgreSQL longer than a statement may.</summary>
    private const int ChunksPerDeletion = 64;

    public static string Definition(string table, string octets) => $"""
        CREATE TABLE IF NOT EXISTS {table} (
            zone {octets} NOT NULL, snapshot TEXT NOT NULL, ordinal INTEGER NOT NULL, data {octets} NOT NULL,
            PRIMARY KEY (zone, snapshot, ordinal))
        """;

    public static long CountFor(long octets) => (octets + ChunkLength - 1) / ChunkLength;

    /// <summary>PostgreSQL does not tell how much room it has, so only a file of our own refuses.</summary>
    /// <inheritdoc cref="ChunkFile.RequireRoom"/>
    public void RequireRoom(long octets) => (database as ChunkFile)?.RequireRoom(octets);

    /// <inheritdoc cref="RequireRoom"/>
    public void Write(Name zone, string id, int ordinal, byte[] data)
    {
        var sql = $"INSERT INTO {table} VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
        object[] values = [zone.Wire.ToArray(), id, ordinal, data];
        if (database is ChunkFile file)
            file.Insert(data.Length, isSmall: ordinal == 0 && data.Length < ChunkLength, sql, values);
        else
            database.Run(sql, values);
    }

    public byte[]? Read(Name zone, string id, int ordinal) => database.Query(
        $"SELECT data FROM {table} WHERE zone = $1 AND snapshot = $2 AND ordinal = $3",
        row => row.GetFieldValue<byte[]>(0),
        [zone.Wire.ToArray(), id, ordinal]).FirstOrDefault();

    /// <summary>Returns the chunk's length, or zero. A new array for each would cause many full collections.</summary>
    public int Read(Name zone, string id, int ordinal, byte[] buffer) => database.Query(
        $"SELECT data FROM {table} WHERE zone = $1 AND snapshot = $2 AND ordinal = $3",
        row => (int)row.GetBytes(0, 0, buffer, 0, buffer.Length),
        [zone.Wire.ToArray(), id, ordinal]).FirstOrDefault();

    public void Delete(Name zone, string id) => DeleteWhere("zone = $1 AND snapshot = $2", zone.Wire.ToArray(), id);

    public void DeleteAllBefore(string id) => DeleteWhere("snapshot < $1", id);

    public List<string> IdsOf(Name zone) => database.Query(
        $"SELECT DISTINCT snapshot FROM {table} WHERE zone = $1", row => row.GetString(0), [zone.Wire.ToArray()]);

    public List<int> OrdinalsOf(Name zone, string id) => database.Query(
        $"SELECT ordinal FROM {table} WHERE zone = $1 AND snapshot = $2",
        row => row.GetInt32(0),
        [zone.Wire.ToArray(), id]);

    public List<Name> Zones() =>
        database.Query($"SELECT DISTINCT zone FROM {table}", row => new Name(row.GetFieldValue<byte[]>(0)));

    private void DeleteWhere(string condition, params ReadOnlySpan<object> values)
    {
        if (database is ChunkFile file)
        {
            file.Delete(table, condition, values);
            return;
        }

        var last = database.Query(
            $"SELECT coalesce(max(ordinal), -1) FROM {table} WHERE {condition}", row => row.GetInt32(0), values)[0];
        for (var first = 0; first <= last; first += ChunksPerDeletion)
            database.Run($"DELETE FROM {table} WHERE {condition} AND ordinal < {first + ChunksPerDeletion}", values);
    }
}
