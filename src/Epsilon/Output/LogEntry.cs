using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Epsilon.Api;

namespace Epsilon.Output;

internal enum LogFormat
{
    Text,
    Json,
}

/// <summary>One line of the log in JSON.</summary>
/// <param name="Source">The part of the program that speaks, or the file and line that it speaks of.</param>
internal sealed record LogEntry(DateTime Time, string Level, string Message, string? Zone, string? Source)
{
    public const string Debug = "debug", Info = "info", Warning = "warning", Error = "error";

    private static readonly string[] Levels = [Debug, Info, Warning, Error];

    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>The name of an event of <see cref="Log"/>.</summary>
    public string? Event { get; init; }

    /// <summary>For an entry of the audit trail, its fields.</summary>
    public AuditEntryDocument? Audit { get; init; }

    /// <param name="level">For a line of the text form that does not begin with one.</param>
    public static LogEntry Of(string line, string level, string? zone, string? source)
    {
        if (line.Split(": ", 2) is [var first, var rest] && Levels.Contains(first))
            (level, line) = (first, rest);
        return new LogEntry(TimeProvider.System.GetUtcNow().UtcDateTime, level, line, zone, source);
    }

    public string ToJson() => JsonSerializer.Serialize(this, Options);
}
