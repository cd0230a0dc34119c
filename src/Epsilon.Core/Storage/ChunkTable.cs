using Epsilon.Dns;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Storage;

/// <summary>
/// The durable copy of every snapshot, in rows of bounded size. It has a database of its own because SQLite has one
/// writer, and a large load would keep the journal waiting.
/// </summary>
internal sealed class ChunkTable : IDisposable
{
    public const int ChunkLength = 1 << 20;

    private readonly SqliteConnection _connection;
    private readonly Lock _lock = new();

    public ChunkTable(string path)
    {
        _connection = Sqlite.Open(path);
        _connection.Command("""
            CREATE TABLE IF NOT EXISTS chunks (
                zone BLOB NOT NULL, snapshot TEXT NOT NULL, ordinal INTEGER NOT NULL, data BLOB NOT NULL,
                PRIMARY KEY (zone, snapshot, ordinal))
            """).Run();
    }

    public void Write(Name zone, string snapshot, int ordinal, byte[] data)
    {
        const string Sql = "INSERT INTO chunks VALUES ($1, $2, $3, $4)";
        lock (_lock)
            _connection.Command(Sql, zone.Wire.ToArray(), snapshot, ordinal, data).Run();
    }

    public byte[]? Read(Name zone, string snapshot, int ordinal)
    {
        const string Sql = "SELECT data FROM chunks WHERE zone = $1 AND snapshot = $2 AND ordinal = $3";
        lock (_lock)
            return _connection.Command(Sql, zone.Wire.ToArray(), snapshot, ordinal).Scalar() as byte[];
    }

    public void Delete(Name zone, string snapshot)
    {
        const string Sql = "DELETE FROM chunks WHERE zone = $1 AND snapshot = $2";
        lock (_lock)
            _connection.Command(Sql, zone.Wire.ToArray(), snapshot).Run();
    }

    public List<string> SnapshotsOf(Name zone)
    {
        const string Sql = "SELECT DISTINCT snapshot FROM chunks WHERE zone = $1";
        lock (_lock)
            return _connection.Command(Sql, zone.Wire.ToArray()).Column<string>();
    }

    public List<Name> Zones()
    {
        const string Sql = "SELECT DISTINCT zone FROM chunks";
        lock (_lock)
            return _connection.Command(Sql).Column<byte[]>().ConvertAll(wire => new Name(wire));
    }

    public void Dispose()
    {
        lock (_lock)
            _connection.Dispose();
    }
}
