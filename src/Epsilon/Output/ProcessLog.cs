using Microsoft.Extensions.Logging;

namespace Epsilon.Output;

/// <summary>The log of this process, on standard error.</summary>
internal static class ProcessLog
{
    /// <summary>
    /// These parts of Akka warn at each attempt to reach a node that is away. A core node logs each change in another
    /// node's state by itself, once. Their errors are still written.
    /// </summary>
    private static readonly string[] WarnAtEachAttempt =
    [
        AkkaLogBridge.Remoting,
        "Akka.Management",
        "Akka.Discovery",
        typeof(Akka.Cluster.Sharding.ShardRegion).FullName!,
    ];

    /// <summary>A failure of the host or of a request reaches the operator in Epsilon's own words.</summary>
    public static ILoggerFactory Factory { get; } = new LoggerFactory(
        [new TerminalLoggerProvider()],
        WarnAtEachAttempt.Aggregate(
            new LoggerFilterOptions { MinLevel = LogLevel.Debug }
                .AddFilter("Microsoft", LogLevel.None).AddFilter("Grpc", LogLevel.None)
                .AddFilter("Akka.Hosting", LogLevel.None),
            (options, category) => options.AddFilter(category, level => level != LogLevel.Warning)));

    public static ILogger Logger { get; } = Factory.CreateLogger("Epsilon");
}
