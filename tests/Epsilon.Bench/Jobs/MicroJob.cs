using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Filters;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace Epsilon.Bench;

/// <summary>Runs those of the <see cref="InnerLoops"/> whose names hold a word, briefly and in this process.</summary>
internal static class MicroJob
{
    public static bool Run(string word)
    {
        var config = ManualConfig.CreateEmpty()
            .AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance))
            .AddFilter(new NameFilter(name => name.Contains(word, StringComparison.OrdinalIgnoreCase)))
            .AddDiagnoser(new MemoryDiagnoser(new MemoryDiagnoserConfig(displayGenColumns: false)))
            .AddColumnProvider(DefaultColumnProviders.Instance)
            .AddLogger(ConsoleLogger.Default)
            .WithOptions(ConfigOptions.DisableLogFile);
        var reports = BenchmarkRunner.Run<InnerLoops>(config).Reports;
        return reports.Length > 0 && reports.All(report => report.Success);
    }
}
