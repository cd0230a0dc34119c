using System.Data.Common;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Storage;

/// <summary>
/// The chunks of a single process. They have a database of their own because SQLite has one writer, and a large load
/// would keep the journal waiting.
/// </summary>
internal sealed class ChunkFile : ISql, IDisposable
{
    private readonly SqliteConnection _connection;
    private readonly Lock _lock = new();

    public ChunkFile(string path)
    {
        _connection = Sqlite.Open(path);
        Run(ChunkTable.Definition(ChunkTable.Snapshots, "BLOB"));
        Run(ChunkTable.Definition(ChunkTable.Uploads, "BLOB"));
    }

    public void Run(string sql, params ReadOnlySpan<object> values)
    {
        lock (_lock)
            _connection.Command(sql, values).Run();
    }

    public List<T> Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values)
    {
        lock (_lock)
            return _connection.Command(sql, values).Rows(row);
    }

    public void Dispose()
    {
        lock (_lock)
            _connection.Dispose();
    }
}
