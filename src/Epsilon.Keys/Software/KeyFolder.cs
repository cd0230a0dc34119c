using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Epsilon.Keys;

/// <summary>A folder of files that only their owner can read, each of which is there whole or not at all.</summary>
internal sealed class KeyFolder
{
    private const UnixFileMode OwnFile = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode OwnFolder = OwnFile | UnixFileMode.UserExecute;

    private readonly Action<SafeFileHandle> _flush;

    public KeyFolder(string path, Action<SafeFileHandle>? flush = null)
    {
        Root = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        _flush = flush ?? Disk.Flush;
        try
        {
            Create(Root);
            Tighten(Root);
        }
        catch (Exception e) when (IsFileError(e))
        {
            throw KeyStoreException.Outage(
                $"Cannot use {Root} for keys: {Reason(e)}. It must be a folder that this user owns.", e);
        }
    }

    public string Root { get; }

    public string PathOf(string id) => Path.Combine(Root, KeyRules.CheckId(id) + ".pem");

    public void Write(string id, string text)
    {
        var path = PathOf(id);
        var draft = path + ".new";
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = OwnFile;
        try
        {
            using (var file = new FileStream(draft, options))
            {
                file.Write(Encoding.UTF8.GetBytes(text));
                _flush(file.SafeFileHandle);
            }
            File.Move(draft, path, overwrite: true);
            Disk.FlushFolder(Root);
        }
        catch (Exception e) when (IsFileError(e))
        {
            Abandon(draft);
            Abandon(path);
            throw new KeyStoreException(
                $"Cannot store a new key in {Root}: {Reason(e)}. "
                + "Check that the disk has room and that the folder is writable. The keys in it are unharmed.", e);
        }
    }

    public string Read(string id)
    {
        var path = PathOf(id);
        try
        {
            Tighten(path);
            return File.ReadAllText(path);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new KeyStoreException(
                $"The key file {path} is missing. Restore it, or use the key store that the zone was signed with.", e)
            {
                IsOutage = e is DirectoryNotFoundException,
            };
        }
        catch (Exception e) when (IsFileError(e))
        {
            throw new KeyStoreException(
                $"Cannot use the key file {path}: {Reason(e)}. It must belong to this user, with mode 0600.", e);
        }
    }

    public void Delete(string id)
    {
        try
        {
            File.Delete(PathOf(id));
            Disk.FlushFolder(Root);
        }
        catch (Exception e) when (IsFileError(e))
        {
            throw new KeyStoreException($"Cannot remove the unused key file {PathOf(id)}: {Reason(e)}.", e);
        }
    }

    // A key is only as durable as the name of each folder above it.
    private static void Create(string folder)
    {
        if (Directory.Exists(folder) || Path.GetDirectoryName(folder) is not { } parent)
            return;

        Create(parent);
        if (OperatingSystem.IsWindows())
            Directory.CreateDirectory(folder);
        else
            Directory.CreateDirectory(folder, OwnFolder);
        Disk.FlushFolder(parent);
    }

    // A copy or a restore often widens the mode.
    private static void Tighten(string path)
    {
        if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(path) is var mode && (mode & ~OwnFolder) != 0)
            File.SetUnixFileMode(path, mode & OwnFolder);
    }

    private static void Abandon(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception e) when (IsFileError(e))
        {
            // The failure that led here is the one to report, and nothing refers to this file.
        }
    }

    private static bool IsFileError(Exception e) => e is IOException or UnauthorizedAccessException;

    private static string Reason(Exception e) => e.Message.TrimEnd('.');
}
