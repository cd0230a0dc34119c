using System.Data.Common;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Storage;

/// <summary>One of a single process's databases, through one connection.</summary>
internal class SqliteFile(string path) : ISql, IDisposable
{
    private readonly SqliteConnection _connection = Sqlite.Open(path);
    private readonly Lock _lock = new();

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

    /// <summary>Runs statements as one transaction, and returns how many rows the deciding one changed.</summary>
    protected int RunTogether(IEnumerable<Statement> statements)
    {
        lock (_lock)
        {
            using var transaction = _connection.BeginTransaction();
            var rows = 0;
            foreach (var statement in statements)
            {
                var changed = _connection.Command(statement.Sql, statement.Values).Run();
                rows = statement.DecidesOutcome ? changed : rows;
            }

            transaction.Commit();
            return rows;
        }
    }
}
