using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Event;
using Epsilon.Core.Clustering;
using Epsilon.Dns;
using Epsilon.Replication;
using LogLevel = Microsoft.Extensions.Logging.LogLevel;

namespace Epsilon.Output;

/// <summary>
/// Passes an actor system's log on to the process's. Akka.Hosting's own bridge gives all events one category, by which
/// nothing could be filtered.
/// </summary>
internal sealed class AkkaLogBridge : ReceiveActor, IRequiresMessageQueue<ILoggerMessageQueueSemantics>
{
    public const string Remoting = "Akka.Remote";

    public static readonly Config Settings = ConfigurationFactory.ParseString($"""
        akka.loggers = ["{typeof(AkkaLogBridge).FullName}, epsilon"]
        akka.loglevel = warning
        akka.stdout-loglevel = off
        akka.logger-startup-timeout = 60s
        akka.log-dead-letters = off
        akka.coordinated-shutdown.run-by-clr-shutdown-hook = off
        """);

    /// <summary>Actors come and go, so the throttles are given up when there are this many.</summary>
    private const int MostSources = 10_000;

    /// <summary>By source, since an actor that is restarted says the same again and again.</summary>
    private readonly Dictionary<string, LogThrottle> _throttles = [];

    public AkkaLogBridge()
    {
        Receive<InitializeLogger>(_ => Sender.Tell(new LoggerInitialized()));
        Receive<LogEvent>(Write);
    }

    /// <summary>
    /// A supervisor logs the end of each connection as an error, with remoting's exception as its cause.
    /// </summary>
    internal static (string Category, LogLevel Level) Classify(LogEvent entry)
    {
        var level = entry.LogLevel() switch
        {
            Akka.Event.LogLevel.ErrorLevel => LogLevel.Error,
            Akka.Event.LogLevel.WarningLevel => LogLevel.Warning,
            Akka.Event.LogLevel.InfoLevel => LogLevel.Information,
            _ => LogLevel.Debug,
        };
        return entry.Cause is AkkaException && entry.Cause.GetType().Namespace == Remoting
            ? (Remoting, LogLevel.Warning)
            : entry.LogSource.StartsWith("remoting", StringComparison.OrdinalIgnoreCase) ? (Remoting, level)
            : (entry.LogClass.FullName!, level);
    }

    private void Write(LogEvent entry)
    {
        var (category, level) = Classify(entry);
        var logger = ProcessLog.Factory.CreateLogger(category);
        if (!logger.IsEnabled(level))
            return;

        var zone = (entry.Message as LogMessage)?.Parameters().FirstOrDefault(value => value is Name);
        KeyValuePair<string, object?>[] values =
            [new(TerminalLoggerProvider.Zone, zone), new(TerminalLoggerProvider.Source, entry.LogClass.Name)];
        void Log(string line) => logger.Log(level, default, values, entry.Cause, (_, _) => line);

        // Each line about a peer is a change of its state, so leaving one out would leave a wrong one standing.
        if (level < LogLevel.Warning || entry.LogClass == typeof(PeerLogActor))
            Log($"{entry.Message}");
        else
            ThrottleOf(entry.LogSource).Write($"{entry.Message}", Log);
    }

    private LogThrottle ThrottleOf(string source)
    {
        if (_throttles.Count == MostSources)
            _throttles.Clear();

        // After the path comes a number that differs between incarnations.
        var path = source.Split('#')[0];
        return _throttles.TryGetValue(path, out var known) ? known : _throttles[path] = new(TimeProvider.System);
    }
}
