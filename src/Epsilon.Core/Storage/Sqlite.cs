using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Storage;

internal static class Sqlite
{
    /// <summary>Of the tables in both databases; SQLite keeps it as the user version.</summary>
    private const long FormatVersion = 1;

    public static string ConnectionString(string path) =>
        new SqliteConnectionStringBuilder { DataSource = path }.ToString();

    /// <summary>Makes the database if it is new, and refuses one that a later release wrote.</summary>
    public static void Prepare(string path, int pageLength = 4096)
    {
        using var connection = Open(path);
        var format = (long)connection.Command("PRAGMA user_version").Scalar()!;
        if (format > FormatVersion)
        {
            throw new StorageException(
                $"{path} has format {format}, and this release reads {FormatVersion}. Run a later release.");
        }

        if (format == 0)
        {
            connection.Command($"PRAGMA page_size = {pageLength}; PRAGMA journal_mode = WAL").Run();
            connection.Command($"PRAGMA user_version = {FormatVersion}").Run();
        }
    }

    /// <summary>A connection on which a commit is on the disk when it returns.</summary>
    public static SqliteConnection Open(string path)
    {
        var connection = new SqliteConnection($"{ConnectionString(path)};Pooling=False");
        try
        {
            connection.Open();
            connection.Command("PRAGMA synchronous = FULL").Run();
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <param name="values">For the parameters <c>$1</c>, <c>$2</c> and so on.</param>
    public static SqliteCommand Command(
        this SqliteConnection connection, string sql, params ReadOnlySpan<object> values)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var value in values)
            command.Parameters.AddWithValue($"${command.Parameters.Count + 1}", value);
        return command;
    }
}
