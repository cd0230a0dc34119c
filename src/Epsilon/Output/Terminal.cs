using System.Diagnostics;
using Epsilon.Api;
using Epsilon.Dns;
using Epsilon.Replication.Audit;

namespace Epsilon.Output;

/// <summary>Results go to standard output, and all else to standard error. Any thread may write.</summary>
internal static class Terminal
{
    private const string EraseLine = "\r\e[K";

    private static readonly Lock Turn = new();
    private static readonly Stopwatch SinceOutput = Stopwatch.StartNew();
    private static bool _showsProgress;

    public static LogFormat Format { get; set; }

    public static void Result(string line) => Write(Console.Out, line);

    /// <summary>In JSON, a message that does not begin with its level is an error.</summary>
    public static void Say(string message) => Log(message, LogEntry.Error);

    public static void Inform(string message) => Log(message, LogEntry.Info);

    public static void Warn(string message) => Say($"warning: {message}");

    public static void Say(Diagnostics diagnostics, Name? zone = null)
    {
        List<string> lines = Format == LogFormat.Text ? [.. diagnostics.Kept.Select(found => $"{found}")] : [];
        foreach (var (severity, where, message) in Format == LogFormat.Json ? diagnostics.Kept : [])
            Log(message, severity == Severity.Error ? LogEntry.Error : LogEntry.Warning, zone?.ToString(), $"{where}");
        if (diagnostics.Warnings > Diagnostics.Cap)
            lines.Add($"{Count(diagnostics.Warnings - Diagnostics.Cap, "more warning")} not shown.");
        if (diagnostics.IsFull)
            lines.Add($"Stopped after {Diagnostics.Cap} errors.");
        else if (diagnostics.Errors > 0)
            lines.Add($"{Count(diagnostics.Errors, "error")}.");
        if (lines.Count > 0)
            Log(string.Join('\n', lines), diagnostics.Errors > 0 ? LogEntry.Error : LogEntry.Warning, zone?.ToString());
    }

    /// <summary>Shows one line that the next output replaces, and only to a person.</summary>
    public static void Progress(string what, double share)
    {
        if (Console.IsErrorRedirected || Format == LogFormat.Json)
            return;
        lock (Turn)
        {
            if (SinceOutput.ElapsedMilliseconds < 200)
                return;
            Console.Error.Write($"{EraseLine}{what} {share * 100:0}%");
            _showsProgress = true;
            SinceOutput.Restart();
        }
    }

    public static void EndProgress()
    {
        lock (Turn)
        {
            if (_showsProgress)
                Console.Error.Write(EraseLine);
            _showsProgress = false;
        }
    }

    public static string Count(long number, string noun) => $"{number:N0} {noun}{(number == 1 ? "" : "s")}";

    /// <summary>A mistyped command line can put a PIN or a password anywhere, so every message is searched.</summary>
    public static void Log(
        string message,
        string level,
        string? zone = null,
        string? source = null,
        string? name = null,
        AuditEntryDocument? audit = null)
    {
        // An entry has been searched, and a second search would take the quote behind a PIN for a part of it.
        message = audit is null ? AuditText.HidePasswords(message) : message;
        source = source is null ? null : AuditText.HidePasswords(source);
        Write(
            Console.Error,
            Format == LogFormat.Text
                ? message
                : (LogEntry.Of(message, level, zone, source) with { Event = name, Audit = audit }).ToJson());
    }

    private static void Write(TextWriter writer, string text)
    {
        lock (Turn)
        {
            try
            {
                EndProgress();
                writer.WriteLine(text);
            }
            catch (IOException) when (writer == Console.Error)
            {
                // The log's disk is full. There is nowhere to say so, and no reason to stop answering.
            }
        }
    }
}
