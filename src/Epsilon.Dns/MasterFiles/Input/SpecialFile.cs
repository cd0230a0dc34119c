using System.Runtime.InteropServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>Tells pipes and devices from files, which the framework cannot. Opening a pipe may block.</summary>
public static class SpecialFile
{
    // From statx(2), whose structure is the same on every architecture.
    private const int WorkingDirectory = -100;
    private const int AskTheServer = 0x2000;
    private const uint WantType = 1;
    private const uint WantStamp = 0x3C0;
    private const int InodeOffset = 32;
    private const int SizeOffset = 40;
    private const int ChangedOffset = 96;
    private const int StatusLength = 256;
    private const int ModeOffset = 28;
    private const int TypeMask = 0xF000;
    private const int Regular = 0x8000;

    /// <summary>Whether something other than a regular file is at the path.</summary>
    public static bool Exists(string path)
    {
        if (!OperatingSystem.IsLinux())
            return Directory.Exists(path);

        var status = new byte[StatusLength];
        return Statx(WorkingDirectory, Encoding.UTF8.GetBytes($"{path}\0"), 0, WantType, status) == 0
            && (BitConverter.ToUInt16(status, ModeOffset) & TypeMask) != Regular;
    }

    /// <summary>
    /// A text that is another after any write to the file, even one that keeps its size and sets its time back. It is
    /// empty where that cannot be known, as for a file changed so lately that a coarse clock may not have moved.
    /// </summary>
    public static string StampOf(string path, DateTimeOffset now)
    {
        var status = new byte[StatusLength];
        if (!OperatingSystem.IsLinux()
            || Statx(WorkingDirectory, Encoding.UTF8.GetBytes($"{path}\0"), AskTheServer, WantStamp, status) != 0
            || (BitConverter.ToUInt32(status) & WantStamp) != WantStamp)
        {
            return "";
        }

        // An image with whole seconds may give every build of a file the same time.
        long At(int offset) => BitConverter.ToInt64(status, offset);
        return At(ChangedOffset) < now.ToUnixTimeSeconds() - 2 && (uint)At(ChangedOffset + 8) != 0
            ? $"{At(InodeOffset)} {At(SizeOffset)} {At(ChangedOffset)}.{(uint)At(ChangedOffset + 8):D9}"
            : "";
    }

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Statx(int directory, byte[] path, int flags, uint mask, [Out] byte[] status);
}
