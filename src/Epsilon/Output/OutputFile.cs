using Epsilon.Commands;
using Epsilon.Dns;

namespace Epsilon.Output;

/// <summary>A file that takes the place of an earlier one whole, or not at all.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string _path;
    private readonly Stream _stream;
    private (string Path, string Target)? _draft;

    /// <exception cref="CommandException">It cannot be written, which is better learnt before the work.</exception>
    public OutputFile(string path)
    {
        _path = path;
        try
        {
            _stream = IsStandardOutput ? Console.OpenStandardOutput()
                : IsDeviceOrPipe ? new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite, 0)
                : OpenDraft();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Refusal(error);
        }
    }

    /// <summary>Opening that anew would give a second position in a file to which it is redirected.</summary>
    public bool IsStandardOutput => Path.GetFullPath(_path) is "/dev/stdout" or "/dev/fd/1" or "/proc/self/fd/1";

    /// <summary>Renaming a file over one of these would destroy it.</summary>
    private bool IsDeviceOrPipe => Path.GetFullPath(_path).StartsWith("/dev/fd/", StringComparison.Ordinal)
        || (SpecialFile.Exists(_path) && !Directory.Exists(_path));

    /// <summary>Writes all the content, and then puts it in place.</summary>
    public void Commit(Action<Stream> write)
    {
        try
        {
            write(_stream);
            if (_draft is { } draft)
            {
                ((FileStream)_stream).Flush(flushToDisk: true);
                File.Move(draft.Path, draft.Target, overwrite: true);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Refusal(error);
        }
    }

    public void Dispose()
    {
        _stream.Dispose();
        if (_draft is { } draft)
            File.Delete(draft.Path);
    }

    private FileStream OpenDraft()
    {
        var file = new FileInfo(_path);
        var target = (file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
        if (Directory.Exists(target))
            throw new IOException("It is a folder.");
        _draft = (Path.Combine(Path.GetDirectoryName(target)!, $".epsilon-{Guid.NewGuid():N}.tmp"), target);
        var stream = new FileStream(_draft.Value.Path, FileMode.CreateNew, FileAccess.Write, FileShare.None, 0);
        if (File.Exists(target) && !OperatingSystem.IsWindows())
            File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
        return stream;
    }

    private CommandException Refusal(Exception error)
    {
        // The framework appends the path, which may be the draft's.
        var reason = error is DirectoryNotFoundException ? "Its folder does not exist" : error.Message.Split(" : ")[0];
        return new CommandException($"{_path} cannot be written. {reason.TrimEnd('.')}. Choose another --output.");
    }
}
