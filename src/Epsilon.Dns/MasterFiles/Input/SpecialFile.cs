using System.Runtime.InteropServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>Tells pipes and devices from files, which the framework cannot. Opening a pipe may block.</summary>
public static class SpecialFile
{
    // From statx(2), whose structure is the same on every architecture.
    private const int WorkingDirectory = -100;
    private const uint WantType = 1;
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

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Statx(int directory, byte[] path, int flags, uint mask, [Out] byte[] status);
}
