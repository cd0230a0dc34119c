using System.Diagnostics;
using System.Globalization;

namespace Epsilon.Bench;

/// <summary>The CPU time of another process, and its memory in MiB.</summary>
internal sealed class ProcessMeter(int pid)
{
    private DateTime _nextPss;

    public double PeakPss { get; private set; }

    public double PeakAnonymous { get; private set; }

    /// <summary>The proportional set size, which includes mapped files.</summary>
    public double Pss() => Read("smaps_rollup", "Pss:");

    /// <summary>With mapped files. Unlike the PSS, it takes no time to read.</summary>
    public double Resident() => Read("status", "VmRSS:");

    public double Anonymous() => Read("status", "RssAnon:");

    public TimeSpan Cpu()
    {
        using var process = Process.GetProcessById(pid);
        return process.TotalProcessorTime;
    }

    /// <summary>The kernel walks every page for the PSS, so that is read only as often as takes 1% of a core.</summary>
    public void Sample()
    {
        PeakAnonymous = Math.Max(PeakAnonymous, Anonymous());
        var began = DateTime.UtcNow;
        if (began < _nextPss)
            return;
        PeakPss = Math.Max(PeakPss, Pss());
        _nextPss = began + ((DateTime.UtcNow - began) * 100);
    }

    private double Read(string file, string field)
    {
        var line = File.ReadLines($"/proc/{pid}/{file}").FirstOrDefault(
            line => line.StartsWith(field, StringComparison.Ordinal));
        return line is null
            ? throw new BenchException($"Process {pid} has ended.")
            : double.Parse(line.AsSpan()[field.Length..^"kB".Length], CultureInfo.InvariantCulture) / 1024;
    }
}
