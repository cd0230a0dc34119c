using Epsilon.Api;
using Microsoft.Extensions.Logging;
using LogLevel = Microsoft.Extensions.Logging.LogLevel;

namespace Epsilon.Output;

/// <summary>Writes each event as one line of the <see cref="Terminal"/>, without a stack trace.</summary>
internal sealed class TerminalLoggerProvider : ILoggerProvider, ILogger
{
    /// <summary>The names of an event's values that the JSON form has fields for.</summary>
    public const string Zone = "Zone", Source = "Source";

    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => logLevel != LogLevel.None;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter)
    {
        var values = state as IEnumerable<KeyValuePair<string, object?>> ?? [];
        string? ValueOf(string name) => values.FirstOrDefault(value => value.Key == name).Value?.ToString();

        var level = logLevel switch
        {
            >= LogLevel.Error => LogEntry.Error,
            LogLevel.Warning => LogEntry.Warning,
            LogLevel.Information => LogEntry.Info,
            _ => LogEntry.Debug,
        };
        var cause = exception is null ? "" : $" ({exception.GetBaseException().Message})";
        var audit = values.Select(value => value.Value).OfType<AuditEntryDocument>().FirstOrDefault();
        Terminal.Log(
            $"{(level == LogEntry.Info ? "" : $"{level}: ")}{formatter(state, exception)}{cause}",
            level,
            ValueOf(Zone) ?? audit?.Zone,
            ValueOf(Source),
            eventId.Name,
            audit);
    }

    public void Dispose()
    {
        // The terminal belongs to the process.
    }
}
