using Akka.Actor;
using Akka.Cluster.Sharding;
using Akka.Dispatch;
using Akka.Event;

namespace Epsilon.Output;

/// <summary>Writes the actor system's log to standard error, without stack traces.</summary>
internal sealed class TerminalLogger : ReceiveActor, IRequiresMessageQueue<ILoggerMessageQueueSemantics>
{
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
