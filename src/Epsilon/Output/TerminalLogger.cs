using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Event;
using Epsilon.Dns;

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

    /// <summary>What an actor says again and again, as it does while it is restarted, is written this often.</summary>
    private static readonly TimeSpan QuietPeriod = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, (string Line, DateTime At)> _lastSaid = [];

    public TerminalLogger()
    {
        Receive<InitializeLogger>(_ => Sender.Tell(new LoggerInitialized()));
        Receive<LogEvent>(Chatter.Includes, _ => { });
        Receive<LogEvent>(Write);
    }

    private void Write(LogEvent entry)
    {
        var line = $"{entry.GetType().Name.ToLowerInvariant()}: {entry.Message}"
            + (entry.Cause is null ? "" : $" ({entry.Cause.GetBaseException().Message})");
        foreach (var (quiet, _) in _lastSaid.Where(last => entry.Timestamp - last.Value.At > QuietPeriod))
            _lastSaid.Remove(quiet);

        // After the path comes a number that differs between incarnations.
        var source = entry.LogSource.Split('#')[0];
        if (_lastSaid.GetValueOrDefault(source).Line == line)
            return;
        _lastSaid[source] = (line, entry.Timestamp);
        var zone = (entry.Message as LogMessage)?.Parameters().FirstOrDefault(value => value is Name) as Name?;
        Terminal.Say(line, zone, entry.LogClass.Name);
    }
}
