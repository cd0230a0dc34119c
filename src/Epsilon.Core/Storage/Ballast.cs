using Epsilon.Zones;

namespace Epsilon.Core.Storage;

/// <summary>
/// A file that only holds room, for a start on a disk that something else has filled. SQLite needs some room to open a
/// database, even if it only reads.
/// </summary>
internal static class Ballast
{
    /// <summary>What one start needs. No more is given up, since whatever filled the disk may take the rest.</summary>
    private const long Step = 2 << 20;

    private const long LargestLength = 4 * Step;

    /// <summary>Shortens the file if the disk is full, and makes it whole if the disk has room.</summary>
    public static void Adjust(string folder)
    {
        var (file, disk) = (new FileInfo(Path.Combine(folder, "ballast")), new DriveInfo(folder));
        var (held, wanted) = (file.Exists ? file.Length : 0, Math.Min(LargestLength, disk.TotalSize / 16));
        try
        {
            if (held > 0 && Step - disk.AvailableFreeSpace is > 0 and var lacking)
            {
                using var shortened = file.OpenWrite();
                shortened.SetLength(Math.Max(held - lacking, 0));
            }
            else if (held < wanted && DiskSpace.HasRoom(folder, wanted - held + Step))
            {
                using var whole =
                    File.OpenHandle(file.FullName, FileMode.Create, FileAccess.Write, preallocationSize: wanted);
                RandomAccess.SetLength(whole, wanted);
            }
        }
        catch (IOException)
        {
            // The start may succeed without it. If not, the databases report what is wrong with the disk.
        }
    }
}
