using System.Runtime.InteropServices;

namespace Epsilon.Serving;

internal static class Memory
{
    /// <summary>
    /// Gives back what a load has left. Its buffers would otherwise stay for good, since answering allocates too little
    /// to cause a collection. So would the mappings of replaced snapshots, and what OpenSSL and SQLite have freed.
    /// </summary>
    public static void Release()
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

        // Only the GNU C library has the function.
        if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc_trim", out _))
            _ = Trim(0);
    }

    [DllImport("libc", EntryPoint = "malloc_trim")]
    private static extern int Trim(nuint kept);
}
