using System.Collections.Concurrent;
using Epsilon.Replication;
using Google.Protobuf;

namespace Epsilon.Core.Storage;

/// <summary>
/// The latest version that a node has served of each zone. It is kept beside a shared database, so that the node can
/// tell after a restart that the database has gone back in time. A node serves without it, so a failure only warns.
/// </summary>
internal sealed class ServedVersionFile : IDisposable
{
    private readonly ConcurrentDictionary<string, ServedVersion> _versions = [];
    private readonly string _path;
    private readonly Action<string> _warn;
    private readonly SqliteFile? _file;
    private readonly LogThrottle _failures = new(TimeProvider.System, TimeSpan.FromHours(1));

    /// <exception cref="StorageException">A later release wrote it.</exception>
    public ServedVersionFile(string path, Action<string> warn)
    {
        (_path, _warn) = (path, warn);
        try
        {
            Sqlite.Prepare(path);
            _file = new SqliteFile(path);

            // A flush for each version would slow every change, and only a power cut can lose what is not flushed.
            _file.Run("PRAGMA synchronous = NORMAL");
            _file.Run("CREATE TABLE IF NOT EXISTS served (zone TEXT PRIMARY KEY, version BLOB NOT NULL)");
            foreach (var (id, octets) in _file.Query(
                "SELECT zone, version FROM served", row => (row.GetString(0), row.GetFieldValue<byte[]>(1))))
            {
                _versions[id] = ServedVersion.Parser.ParseFrom(octets);
            }
        }
        catch (Exception error) when (error is not StorageException && DataFolder.IsStorageFault(error))
        {
            Warn(error);
        }
    }

    public IEnumerable<string> Zones => _versions.Keys;

    public ServedVersion? this[string id] => _versions.GetValueOrDefault(id);

    /// <summary>Call it in the zone's turn. An earlier version than the one that is kept changes nothing.</summary>
    public void Keep(string id, ServedVersion served)
    {
        if (this[id] is { } kept && (kept.Version, kept.Sequence).CompareTo((served.Version, served.Sequence)) > 0)
            return;
        _versions[id] = served;
        try
        {
            _file?.Run("INSERT OR REPLACE INTO served VALUES ($1, $2)", id, served.ToByteArray());
        }
        catch (Exception error) when (error is InvalidOperationException || DataFolder.IsStorageFault(error))
        {
            Warn(error);
        }
    }

    public void Dispose() => _file?.Dispose();

    private void Warn(Exception error) => _failures.Write(
        $"{_path} cannot be used, so after a restart this node may not notice a database that has gone back in time. "
        + $"If the disk has room, delete the file. {error.Message}",
        _warn);
}
