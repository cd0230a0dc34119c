namespace Epsilon.Bench;

/// <summary>Watches a process until the input ends, and prints its peaks in MiB: anonymous, PSS and disk.</summary>
internal static class PeaksJob
{
    /// <summary>Scratch files have no names, so disk is the fall in the free space of the whole file system.</summary>
    public static void Run(int pid, string folder)
    {
        var (process, drive) = (new ProcessMeter(pid), new DriveInfo(Path.GetFullPath(folder)));
        var (free, leastFree) = (drive.TotalFreeSpace, long.MaxValue);
        var sampler = new Sampler(() =>
        {
            process.Sample();
            leastFree = Math.Min(leastFree, drive.TotalFreeSpace);
        });
        Console.In.ReadToEnd();
        sampler.Stop();
        var pss = Math.Max(process.PeakPss, process.Pss());
        Console.WriteLine($"{process.PeakAnonymous:F0} {pss:F0} {(free - leastFree) >> 20}");
    }
}
