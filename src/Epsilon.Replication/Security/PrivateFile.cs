using System.Text;

namespace Epsilon.Replication;

public static class PrivateFile
{
    /// <summary>Writes a line that only the owner can read. It replaces an earlier file whole, or not at all.</summary>
    public static void Write(string path, string text)
    {
        var draft = $"{path}.new";
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        File.Delete(draft);
        using (var file = new FileStream(draft, options))
        {
            file.Write(Encoding.UTF8.GetBytes($"{text}\n"));
            file.Flush(flushToDisk: true);
        }

        File.Move(draft, path, overwrite: true);
    }
}
