using Akka.Actor;
using Akka.Cluster.Sharding;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Event;

namespace Epsilon.Output;

/// <summary>Writes the actor system's log to standard error, without stack traces.</summary>
internal sealed class TerminalLogger : ReceiveActor, IRequiresMessageQueue<ILoggerMessageQueueSemantics>
{
    public static readonly Config Settings = ConfigurationFactory.ParseString($"""
        akka.loggers = ["{typeof(TerminalLogger).FullName}, epsilon"]
        akka.loglevel = warning
        akka.stdout-loglevel = off
        akka.logger-startup-timeout = 60s
        akka.log-dead-letters = off
        akka.coordinated-shutdown.run-by-clr-shutdown-hook = off
        """);

    public TerminalLogger()
    {
        Receive<InitializeLogger>(_ => Sender.Tell(new LoggerInitialized()));
        Receive<Warning>(IsStartUpChatter, _ => { });
        Receive<LogEvent>(entry => Terminal.Say($"{entry.GetType().Name.ToLowerInvariant()}: {entry.Message}"
            + (entry.Cause is null ? "" : $" ({entry.Cause.GetBaseException().Message})")));
    }

    /// <summary>A shard region warns each time it asks again for a coordinator or a shard that is starting.</summary>
    private static bool IsStartUpChatter(Warning warning) =>
        warning.LogClass == typeof(ShardRegion)
        && $"{warning.Message}".Contains("buffered messages", StringComparison.Ordinal);
}
