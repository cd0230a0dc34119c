using System.Diagnostics;

namespace Epsilon.Bench;

/// <summary>
/// Measures one stage of the job life, from when it is made, and prints its row: the seconds, the peak MiB of the
/// largest core node and of the edge, resident and anonymous, and the peak MiB of disk.
/// </summary>
internal sealed class StageMeter
{
    private readonly Stopwatch _time = Stopwatch.StartNew();
    private readonly DriveInfo _drive = new(Environment.CurrentDirectory);
    private readonly Sampler _sampler;
    private (double Resident, double Anonymous) _core, _edge;
    private long _disk;

    /// <param name="edge">Its process, or zero while there is none.</param>
    /// <param name="freeMebibytes">Before the job. Scratch files have no names, so disk is the fall in that.</param>
    public StageMeter(int[] cores, int edge, long freeMebibytes) => _sampler = new Sampler(() =>
    {
        _core = cores.Aggregate(_core, Peak);
        _edge = edge == 0 ? _edge : Peak(_edge, edge);
        _disk = Math.Max(_disk, freeMebibytes - (_drive.AvailableFreeSpace >> 20));
    });

    /// <summary>For a stage that the script runs. That writes a line of remarks if it has succeeded.</summary>
    public bool RunUntilInputEnds(string name)
    {
        var remarks = Console.ReadLine();
        Finish(name, remarks ?? "FAILED");
        return remarks is not null;
    }

    public void Finish(string name, string remarks)
    {
        var seconds = _time.Elapsed.TotalSeconds;
        _sampler.Stop();
        Console.WriteLine($"{name,-12} {seconds,8:F1} {_core.Resident,9:F0} {_core.Anonymous,9:F0} "
            + $"{_edge.Resident,9:F0} {_edge.Anonymous,9:F0} {_disk,9}  {remarks}");
    }

    private static (double, double) Peak((double Resident, double Anonymous) peak, int pid)
    {
        var process = new ProcessMeter(pid);
        return (Math.Max(peak.Resident, process.Resident()), Math.Max(peak.Anonymous, process.Anonymous()));
    }
}
