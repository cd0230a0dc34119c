namespace Epsilon.Tests.Cluster;

/// <summary>What the long form measures. tests/cluster prints the file at its end.</summary>
internal static class Figures
{
    public static void Record(string what, string figures) =>
        File.AppendAllText(Path.Combine(Transcript.Folder, "figures"), $"{what}: {figures}\n");

    /// <summary>Records the report, and asserts the limits that hold through the loss of any one machine.</summary>
    public static void AreWithinLimits(this TrafficReport report, string what)
    {
        Record(what, $"{report}");
        Assert.True(report.LongestWrite < TimeSpan.FromSeconds(20), $"{report}");
        Assert.True(report.Denied >= 0.999 * report.Asked, $"{report}");
    }
}

/// <summary>These tests measure, so nothing runs beside them.</summary>
[CollectionDefinition(nameof(LongForm), DisableParallelization = true)]
public sealed class LongForm;
