using System.IO.Enumeration;

namespace Epsilon.Bench;

/// <summary>Sees a compaction from outside: a new snapshot file appears, and later the old one goes.</summary>
internal sealed class CompactionWatch : IDisposable
{
    private readonly FileSystemWatcher _watcher;
    private readonly string _pattern;
    private readonly List<(string Path, DateTime Since)> _files;
    private volatile bool _isCompacting;
    private volatile int _count;

    public CompactionWatch(string folder, string pattern)
    {
        _pattern = pattern;
        _files = [.. Directory.GetFiles(folder, pattern).Select(path => (path, DateTime.UtcNow))];
        HasFile = _files.Count > 0;
        _watcher = new FileSystemWatcher(folder) { NotifyFilter = NotifyFilters.FileName };
        _watcher.Created += (_, file) => Note(gone: null, file.FullPath);
        _watcher.Deleted += (_, file) => Note(file.FullPath, come: null);
        _watcher.Renamed += (_, file) => Note(file.OldFullPath, file.FullPath);
        _watcher.EnableRaisingEvents = true;
    }

    /// <summary>A core node keeps a snapshot of under 1 MiB in memory, and then there is nothing to see.</summary>
    public bool HasFile { get; }

    public bool IsCompacting => _isCompacting;

    /// <summary>How many have ended.</summary>
    public int Count => _count;

    /// <summary>How long they took together.</summary>
    public TimeSpan Time { get; private set; }

    public void RequireFile()
    {
        if (!HasFile)
            throw new BenchException("The snapshot is too small to have a file, so its compactions cannot be seen.");
    }

    public void Dispose() => _watcher.Dispose();

    private void Note(string? gone, string? come)
    {
        // A scratch file also comes and goes, but it is never the oldest.
        if (_files is [var oldest, var next, ..] && oldest.Path == gone)
            (Time, _count) = (Time + (DateTime.UtcNow - next.Since), _count + 1);
        _files.RemoveAll(file => file.Path == gone);
        if (come is not null && FileSystemName.MatchesSimpleExpression(_pattern, Path.GetFileName(come)))
            _files.Add((come, DateTime.UtcNow));
        _isCompacting = _files.Count > 1;
    }
}
