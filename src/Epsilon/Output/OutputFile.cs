using Epsilon.Commands;
using Epsilon.Dns;

namespace Epsilon.Output;

/// <summary>A file that takes the place of an earlier one whole, or not at all.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string _path;
    private readonly string? _draft;
    private readonly FileStream _stream;

    /// <exception cref="CommandException">It cannot be written, which is better learnt before the work.</exception>
    public OutputFile(string path)
    {
        try
        {
            if (IsDeviceOrPipe(path))
            {
                (_path, _stream) = (path, new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 0));
                return;
            }

            var file = new FileInfo(path);
            _path = (file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
            if (Directory.Exists(_path))
                throw new IOException("It is a folder.");
            _draft = Path.Combine(Path.GetDirectoryName(_path)!, $".epsilon-{Guid.NewGuid():N}.tmp");
            _stream = new FileStream(_draft, FileMode.CreateNew, FileAccess.Write, FileShare.None, 0);
            if (File.Exists(_path) && !OperatingSystem.IsWindows())
                File.SetUnixFileMode(_stream.SafeFileHandle, File.GetUnixFileMode(_path));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var reason = error is DirectoryNotFoundException ? "Its folder does not exist." : error.Message;
            throw new CommandException($"{path} cannot be written. {reason} Choose another --output.");
        }
    }

    public Stream Stream => _stream;

    public void Commit()
    {
        _stream.Flush(flushToDisk: _draft is not null);
        if (_draft is not null)
            File.Move(_draft, _path, overwrite: true);
    }

    public void Dispose()
    {
        _stream.Dispose();
        if (_draft is not null)
            File.Delete(_draft);
    }

    /// <summary>Renaming a file over one of these would destroy it.</summary>
    private static bool IsDeviceOrPipe(string path) =>
        Path.GetFullPath(path).StartsWith("/dev/fd/", StringComparison.Ordinal) || path == "/dev/stdout"
        || (SpecialFile.Exists(path) && !Directory.Exists(path));
}
