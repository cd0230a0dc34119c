namespace Epsilon.Tests.Clocks;

/// <summary>The time of day of one process, which libfaketime moves. Its monotonic clock runs on as it was.</summary>
internal sealed class SkewedClock
{
    public static readonly string Library = Directory.GetDirectories("/usr/lib", "*-linux-gnu")
        .Select(folder => Path.Combine(folder, "faketime/libfaketimeMT.so.1")).First(File.Exists);

    private readonly Site _site;
    private readonly string _file;

    public SkewedClock(Site site, string name)
    {
        (_site, _file) = (site, site.PathOf($"{name}.clock"));
        Set(days: 0);
    }

    /// <summary>For a process that is to have this clock.</summary>
    public Dictionary<string, string> Environment => new()
    {
        ["LD_PRELOAD"] = Library,
        ["FAKETIME_TIMESTAMP_FILE"] = _file,
        ["FAKETIME_NO_CACHE"] = "1",
        ["FAKETIME_DONT_FAKE_MONOTONIC"] = "1",
        ["FAKETIME_FORCE_MONOTONIC_FIX"] = "0",
        ["NO_FAKE_STAT"] = "1",
    };

    public void Set(int days = 0, int seconds = 0)
    {
        File.WriteAllText($"{_file}.new", $"{(days * 86400) + seconds:+0;-0}\n");
        File.Move($"{_file}.new", _file, overwrite: true);
    }

    /// <summary>Runs something that starts a process of the site, which then has this clock.</summary>
    public T For<T>(Func<T> start)
    {
        foreach (var (name, value) in Environment)
            _site.Environment[name] = value;
        var started = start();
        foreach (var name in Environment.Keys)
            _site.Environment.Remove(name);
        return started;
    }
}
